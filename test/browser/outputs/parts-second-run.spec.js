import { content, KiB, MiB } from '../../support/content.js';
import { expect, test } from '../../support/fixtures.js';
import { asTree, extractTree, readTree, run, SEVEN_ZIP } from '../../support/judge.js';
import {
  assertEveryFileOnce,
  checkedIn,
  extractParts,
  filesOf,
  holdLongTimers,
  namesOf,
  save,
  serve,
  taken,
  waitUntilBegun,
  watchLinks,
} from '../../support/parts.js';
import { gate, sendFile } from '../../support/server.js';

const KEYED = { resumeKey: 'k', manifest: true };

/** How many bytes of each download are stored, read without the library. */
const storedOf = (tab) =>
  tab.run(async () => {
    const database = await settle(indexedDB.open('tarhaul'));
    const segments = await settle(database.transaction('segments').objectStore('segments').getAll());
    database.close();
    const bytes = {};
    for (const { file, length } of segments.flatMap(({ spans }) => spans))
      bytes[file.name] = (bytes[file.name] ?? 0) + length;
    return bytes;
  });

test('a reload carries on after the saved parts, and keeps the bytes of later files @core', async ({
  tab,
  server,
  engine,
}) => {
  // The second part ends only once the last two files have bytes stored.
  const stored = gate();
  const urls = serve(server, filesOf(6, 2 * MiB));
  server.file('f3', 2 * MiB, { stallAt: MiB, gate: stored }, {});
  server.file('f4', 2 * MiB, { stallAt: MiB }, {});
  const inputs = [{ name: 'same', data: 'first' }, ...urls, { name: 'same', data: 'second' }];
  await watchLinks(tab);
  await tab.run(
    async ([inputs, options]) => {
      globalThis.job = bundle(inputs, options);
      job.save('a.tar', { partSize: 5 << 20 });
      await until(() => job.progress.bytes > 10 << 20);
    },
    [inputs, KEYED],
  );
  stored.open();
  await tab.run(() => until(() => job.report.parts?.length === 2));
  await expect.poll(() => storedOf(tab), { intervals: [50] }).toMatchObject({ f4: MiB, f5: 2 * MiB });
  const first = await taken(tab);
  await waitUntilBegun(engine, tab);
  await tab.reload();
  expect(await tab.run(() => storedJobs())).toMatchObject([{ parts: ['a-1.tar', 'a-2.tar'] }]);
  server.log.length = 0;
  const { paths, report, updates } = await save(tab, inputs, 'a.tar', 5 * MiB, KEYED);
  expect(namesOf([...first, ...paths])).toEqual(['a-1.tar', 'a-2.tar', 'a-3.tar']);
  expect(report.parts).toEqual([1, 2, 3].map((number) => ({ name: `a-${number}.tar`, earlier: number < 3 })));
  expect([server.sent(), report.resumedBytes]).toEqual([MiB, 11 * MiB]);
  expect(updates.at(-1)).toMatchObject({ files: 8, totalFiles: 8 });
  const folder = extractParts([...first, ...paths]);
  expect(readTree(folder)).toMatchObject({ same: 'first', 'same (1)': 'second' });
  expect(checkedIn(folder)).toBe(8);
  expect(await tab.run(async () => [await storedJobs(), localStorage.length])).toEqual([[], 0]);
});

for (const isStopped of [false, true]) {
  const page = isStopped ? 'a page that stops its job as it goes' : 'a page';
  test(`a part counts if ${page} is left just after the click, unless that may drop it @core`, async ({
    tab,
    server,
    engine,
  }) => {
    const inputs = [server.file('a', MiB), { src: server.route('/b', () => {}), size: MiB }];
    await watchLinks(tab);
    await tab.run(holdLongTimers);
    await tab.run(
      ([inputs, isStopped]) => {
        const job = bundle(inputs, { resumeKey: 'k' });
        if (isStopped) addEventListener('pagehide', () => job.stop());
        job.save('a.tar', { partSize: 1.5 * 2 ** 20 }).catch(() => {});
        return until(() => job.report.parts);
      },
      [inputs, isStopped],
    );
    await taken(tab);
    await tab.reload();
    const files = [
      ['a', MiB],
      ['b', MiB],
    ];
    const { paths, report } = await save(tab, serve(server, files), 'a.tar', 1.5 * MiB, { resumeKey: 'k' });
    const isCounted = engine !== 'webkit';
    expect(report.parts.map(({ earlier }) => earlier)).toEqual([isCounted, false]);
    assertEveryFileOnce(paths, files.slice(isCounted ? 1 : 0));
  });
}

test.describe('after a failure', () => {
  const files = filesOf(3, 2 * KiB);
  const options = { resumeKey: 'k', concurrency: 1 };
  async function failAtThird(tab, server, first) {
    const [saved, [f0, f1, f2]] = [gate(), serve(server, files)];
    const inputs = [first, f0, f1, { src: f2, size: 2 * KiB }];
    const told = server.route('/link', (_, response, count) => response.end(count === 1 ? saved.open() : undefined));
    await tab.run((told) => void Object.assign(globalThis, { onLink: () => fetch(told) }), told);
    server.file('f2', 2 * KiB, { cutAt: 0, linger: () => saved }, {});
    expect(await save(tab, inputs, 'a.tar', 5 * KiB, options)).toMatchObject({
      error: 'network',
      paths: { length: 2 },
    });
    return inputs;
  }

  test('an entry that has changed is saved again, under a name of its own', async ({ tab, server }) => {
    const [, ...urls] = await failAtThird(tab, server, { name: 'note', data: 'old' });
    const { paths } = await save(tab, [{ name: 'note', data: 'new' }, ...urls], 'a.tar', 5 * KiB, options);
    expect(namesOf(paths)).toEqual(['a-3.tar']);
    expect(extractTree(paths[0])).toEqual(asTree({ 'note (1)': 'new', f2: content('f2', 2 * KiB) }));
  });

  test('another output, or another file name, gets every file', async ({ tab, server }) => {
    const inputs = await failAtThird(tab, server, server.file('first', 1));
    assertEveryFileOnce((await save(tab, inputs, 'b.tar', 5 * KiB, options)).paths, [['first', 1], ...files]);
    await failAtThird(tab, server, inputs[0]);
    assertEveryFileOnce(
      [(await tab.run((inputs) => attempt(inputs, { resumeKey: 'k' }), inputs)).path],
      [['first', 1], ...files],
    );
  });
});

/**
 * Saves a part for each entry of `first` and stops, and then saves `second` under the same key.
 * Both are functions that run in the page, and are given `values`.
 */
async function twoRuns(tab, first, second, { values, name = 'a.tar', options = [KEYED, KEYED] } = {}) {
  await watchLinks(tab);
  const report = await tab.run(
    async ([first, second, values, name, options]) => {
      const listOf = (code) => new Function(`return ${code}`)()(values);
      const entries = listOf(first);
      const job = bundle([...entries, { name: 'last', data: 'last' }], options[0]);
      await failure(
        job.save(name, { partSize: 1, onFile: () => job.report.parts.length === entries.length && job.stop() }),
      );
      const next = bundle(listOf(second), options[1]);
      await next.save(name, { partSize: 1 });
      return next.report;
    },
    [`${first}`, `${second}`, values, name, options],
  );
  return { report, paths: await taken(tab) };
}

function expectFiles(paths, files) {
  const folder = extractParts(paths);
  const { SHA256SUMS, ...found } = readTree(folder);
  expect(found).toEqual(asTree(files));
  if (SHA256SUMS) expect(checkedIn(folder)).toBe(Object.keys(files).length);
}

for (const manifest of [true, false]) {
  test(`local data is known by its bytes, ${manifest ? 'with' : 'without'} a manifest @core`, async ({ tab }) => {
    const list = (text) => `() => ['kept', 'changed'].flatMap((name) => {
      const data = new Blob(['x'.repeat(1500000), name === 'kept' ? 'old' : '${text}']);
      return [{ name, data }, { name: name + ' stream', data: data.stream() }];
    })`;
    const options = { resumeKey: 'k', manifest };
    const { paths } = await twoRuns(tab, list('old'), list('new'), { options: [options, options] });
    const [before, after] = ['old', 'new'].map((end) => Buffer.from('x'.repeat(1500000) + end));
    expectFiles(paths, {
      ...{ kept: before, 'kept stream': before, changed: before, 'changed stream': before },
      ...{ 'changed (1)': after, 'changed stream (1)': after },
    });
  });
}

/** Invoices of one size and ETag, which only the query tells apart. */
const serveInvoices = (server) =>
  server.route('/get', (request, response) => {
    const seed = new URL(request.url, server.url).searchParams.get('id');
    return sendFile(request, response, { seed, size: KiB, etag: '"one"' });
  });

test('a new file in front of others with its name is saved, and no other twice', async ({ tab, server }) => {
  serveInvoices(server);
  const list = (ids) => `() => [${ids}].map((id) => ({ name: 'invoice.pdf', src: '/get?id=' + id }))`;
  const { paths } = await twoRuns(tab, list([1, 2]), list([3, 1, 2]));
  const names = ['invoice.pdf', 'invoice (1).pdf', 'invoice (2).pdf'];
  expectFiles(paths, Object.fromEntries(names.map((name, index) => [name, content(`${index + 1}`, KiB)])));
});

test('a name under another query is known by its last bytes, whatever its ETag says', async ({ tab, server }) => {
  serveInvoices(server);
  const list = (id) => `() => [{ name: 'a', src: '/get?id=${id}' }, { name: 'b', src: '/get?sign=${id}&id=9' }]`;
  const { paths } = await twoRuns(tab, list(1), list(2));
  expectFiles(paths, { a: content('1', KiB), b: content('9', KiB), 'a (1)': content('2', KiB) });
});

test('a large file under a fresh signature costs only its last bytes', async ({ tab, server }) => {
  const values = server.file('large', MiB);
  const list = (sign) => `(url) => [{ name: 'a', src: url + '?sign=${sign}' }, { name: '${sign}', data: '' }]`;
  const { paths } = await twoRuns(tab, list('x'), list('y'), { values });
  expectFiles(paths, { a: content('large', MiB), x: '', y: '' });
  expect(server.sent()).toBe(MiB + 8 * KiB);
});

test('a lazy list with fresh signatures is fetched again, and no file is saved twice', async ({ tab, server }) => {
  serveInvoices(server);
  const list = (ids, sign) => `[${ids}].map((id) => ({ name: 'f' + id, src: '/get?sign=${sign}&id=' + id }))`;
  const { paths } = await twoRuns(tab, `() => ${list([1, 2], 'a')}`, `() => ${list([1, 2, 3], 'b')}.values()`);
  expectFiles(paths, { f1: content('1', KiB), f2: content('2', KiB), f3: content('3', KiB) });
});

test('a file that has changed on the server since its part is saved again', async ({ tab, server }) => {
  const values = [server.file('kept', KiB), server.file('changed', KiB, {}, { seed: 'new' })];
  const { paths, report } = await twoRuns(
    tab,
    (urls) => urls,
    (urls) => urls,
    { values },
  );
  expectFiles(paths, {
    kept: content('kept', KiB),
    changed: content('changed', KiB),
    'changed (1)': content('new', KiB),
  });
  expect(report.renamed).toEqual([{ from: 'changed', to: 'changed (1)' }]);
});

test('a hard link of an earlier part is in the manifest', async ({ tab }) => {
  const list = () => [
    { name: 'a', data: 'text' },
    { name: 'link', type: 'link', linkname: 'a' },
  ];
  const folder = extractParts((await twoRuns(tab, list, list)).paths);
  expect(checkedIn(folder)).toBe(2);
});

for (const [password, earlier] of [
  ['first', [true, false]],
  ['second', [false, false]],
]) {
  test(`the ${password} password opens every part that the report names`, async ({ tab }) => {
    const options = ['first', password].map((password) => ({ resumeKey: 'k', password }));
    const lists = ['() => [{ name: "a", data: "a" }]', '() => ({ a: "a", b: "b" })'];
    const { paths, report } = await twoRuns(tab, ...lists, { name: 'a.zip', options });
    expect(report.parts.map((part) => part.earlier)).toEqual(earlier);
    const opened = paths.slice(-2).map((path) => `${run(SEVEN_ZIP, ['x', '-so', `-p${password}`, path])}`);
    expect(opened).toEqual(['a', 'b']);
  });
}

test('Files of one name, size and date are all saved when they change places', async ({ tab }) => {
  const list = (texts) => `() => [...'${texts}'].map((text) => new File([text], 'scan', { lastModified: 0 }))`;
  const { paths } = await twoRuns(tab, list('12'), list('312'));
  expect(Object.values(readTree(extractParts(paths)))).toEqual(expect.arrayContaining(['1', '2', '3']));
});

test('with no validator, a name under another query is compared by its content', async ({ tab, server }) => {
  server.route('/get', (request, response) =>
    sendFile(request, response, { seed: request.url.at(-1), size: KiB, etag: '' }),
  );
  const list = (id) => `() => [{ name: 'a', src: '/get?id=${id}' }, { name: 'b', src: '/get?sign=${id}&id=9' }]`;
  const { paths } = await twoRuns(tab, list(1), list(2));
  expectFiles(paths, { a: content('1', KiB), b: content('9', KiB), 'a (1)': content('2', KiB) });
});

test('an entry with a new name or a new transform is saved again', async ({ tab, server }) => {
  const values = ['a', 'b'].map((name) => server.route(`/${name}`, (_, response) => response.end(name)));
  const first = ([a, b]) => [
    { key: 'k', name: 'a', src: a },
    { name: 'b', src: b },
  ];
  const second = ([a, b]) => {
    const transform = (bytes, controller) => controller.enqueue(bytes.map((byte) => byte - 32));
    return [
      { key: 'k', name: 'renamed', src: a },
      { name: 'b', src: b, pipeThrough: () => new TransformStream({ transform }) },
    ];
  };
  expectFiles((await twoRuns(tab, first, second, { values })).paths, { a: 'a', b: 'b', renamed: 'a', 'b (1)': 'B' });
});
