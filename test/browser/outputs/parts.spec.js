import { readdirSync, renameSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { content, KiB, MiB } from '../../support/content.js';
import { expect, expectSaneProgress, test } from '../../support/fixtures.js';
import { asTree, extractTree, readTree, run, SEVEN_ZIP, scratch } from '../../support/judge.js';
import { assertEveryFileOnce, extractParts } from '../../support/parts.js';
import { seeded } from '../../support/random.js';
import { gate, sendFile } from '../../support/server.js';

const filesOf = (count, size) => Array.from({ length: count }, (_, index) => [`f${index}`, size]);
const serve = (server, files, options) => files.map(([name, size]) => server.file(name, size, options));
const namesOf = (paths) => paths.map((path) => basename(path));

/** Takes each link's Blob as it is clicked. quota.spec.js has the browsers' own downloads. */
const watchLinks = (tab) =>
  tab.run(() => {
    globalThis.clicked = [];
    HTMLAnchorElement.prototype.click = function () {
      const name = this.download;
      clicked.push(fetch(this.href).then(async (response) => [name, await upload(await response.blob())]));
    };
  });

async function taken(tab) {
  const folder = scratch();
  const parts = await tab.run(() => Promise.all(clicked.splice(0)));
  return parts.map(([name, path]) => {
    renameSync(path, join(folder, name));
    return join(folder, name);
  });
}

async function save(tab, inputs, name, partSize, options = {}) {
  await watchLinks(tab);
  const told = await tab.run(
    async ([inputs, name, partSize, options]) => {
      const updates = [];
      const job = bundle(inputs, { retry: 0, onProgress: (progress) => updates.push(progress), ...options });
      const error = await failure(job.save(name, { partSize, via: 'download' }));
      return {
        updates,
        error: error.code,
        report: { ...job.report, skipped: job.report.skipped.map(({ name }) => name) },
      };
    },
    [inputs, name, partSize, options],
  );
  return { ...told, paths: await taken(tab) };
}

for (const [name, options] of [
  ['a.tar'],
  ['a.zip'],
  ['a.tar.gz'],
  ['a.zip', { deflate: true }],
  ['a.tar', { storage: 'opfs' }],
  ['a.tar', { storage: 'memory' }],
]) {
  test(`${name} ${JSON.stringify(options ?? '')} comes in whole parts, of which a large file has its own @core`, async ({
    tab,
    server,
  }) => {
    const files = [
      ['a', 2 * MiB],
      ['b', 900 * KiB],
      ['c', 2 * MiB],
      ['large', 5 * MiB],
      ['d', 10],
      ['e', 0],
    ];
    const { paths, updates } = await save(tab, serve(server, files), name, 3 * MiB, options);
    expect(namesOf(paths)).toEqual([1, 2, 3, 4].map((number) => name.replace('a', `a-${number}`)));
    assertEveryFileOnce(paths, files);
    expect(
      paths.map((path) =>
        readdirSync(extractParts([path]))
          .sort()
          .join(),
      ),
    ).toEqual(['a,b', 'c', 'large', 'd,e']);
    expect(server.log).toHaveLength(files.length);
    expectSaneProgress(updates);
    expect(await tab.run(() => stored())).toMatchObject({ segments: 0 });
  });
}

test('every part of a zip has the password', async ({ tab, server }) => {
  const { paths } = await save(tab, serve(server, filesOf(2, KiB)), 'a.zip', 2 * KiB, { password: 'secret' });
  expect(paths).toHaveLength(2);
  for (const [index, path] of paths.entries()) {
    expect(run(SEVEN_ZIP, ['x', '-so', '-psecret', path]).equals(content(`f${index}`, KiB))).toBe(true);
    expect(() => run(SEVEN_ZIP, ['t', '-pwrong', path])).toThrow();
  }
});

for (const name of ['a.tar', 'a.zip']) {
  test(`${name} keeps its plain name up to its last byte`, async ({ tab }) => {
    const inputs = { 'é/one': 'x'.repeat(700), two: '' };
    const size = await tab.run(([inputs, format]) => archiveSize(inputs, { format }), [inputs, name.slice(2)]);
    expect(namesOf((await save(tab, inputs, name, size)).paths)).toEqual([name]);
    expect(namesOf((await save(tab, inputs, name, 'auto')).paths)).toEqual([name]);
    expect((await save(tab, inputs, name, size - 1)).paths).toHaveLength(2);
  });
}

for (const seed of [1, 2, 3, 4]) {
  test(`no part of several files is over its size, seed ${seed}`, async ({ tab, server, other }) => {
    const { below, chance } = seeded(seed);
    const files = filesOf(24).map(([name]) => [name, below(chance(0.3) ? 3 * MiB : 200 * KiB)]);
    const urls = files.map(([name, size]) =>
      (chance(0.5) ? server : other).file(name, size, {
        length: chance(0.7),
        headers: { 'access-control-allow-origin': '*' },
      }),
    );
    const name = ['a.zip', 'a.tar', 'a.tgz'][seed % 3];
    const { paths } = await save(tab, urls, name, 2.5 * MiB, seed % 2 ? { resumeKey: 'k' } : {});
    assertEveryFileOnce(paths, files);
    for (const path of paths.filter((path) => statSync(path).size > 2.5 * MiB))
      expect(readdirSync(extractParts([path]))).toHaveLength(1);
  });
}

test('a reload carries on after the parts that were handed over @core', async ({ tab, server }) => {
  // It waits for the second part's note: what is stored before a hand-over is not kept.
  const noted = gate();
  const src = server.route('/f4', (request, response, count) =>
    noted.then(() => sendFile(request, response, { seed: 'f4', size: 2 * MiB, stallAt: count ? Infinity : MiB })),
  );
  const urls = serve(server, filesOf(4, 2 * MiB));
  const inputs = [{ name: 'same', data: 'first' }, ...urls, { src, size: 2 * MiB }, { name: 'same', data: 'second' }];
  await watchLinks(tab);
  await tab.run(
    async ([inputs, partSize]) => {
      bundle(inputs, { resumeKey: 'k', manifest: true, concurrency: 1 }).save('a.tar', { partSize });
      await until(async () => clicked.length === 2 && (await stored()).bytes === 0);
    },
    [inputs, 5 * MiB],
  );
  noted.open();
  await tab.run(() => until(async () => (await stored()).bytes === 2 ** 20));
  const first = await taken(tab);
  await tab.reload();
  server.log.length = 0;
  const { paths, report, updates } = await save(tab, inputs, 'a.tar', 5 * MiB, { resumeKey: 'k', manifest: true });
  expect(namesOf([...first, ...paths])).toEqual(['a-1.tar', 'a-2.tar', 'a-3.tar']);
  expect(server.log.map(({ path }) => path)).toEqual(['/f4']);
  expect(report.resumedBytes).toBe(9 * MiB + 5);
  expect(updates.at(-1)).toMatchObject({ files: 7, totalFiles: 7 });
  const folder = extractParts([...first, ...paths]);
  expect(readTree(folder)).toMatchObject({ same: 'first', 'same (1)': 'second' });
  expect(`${run('sha256sum', ['--strict', '-c', 'SHA256SUMS'], { cwd: folder })}`.match(/OK/g)).toHaveLength(7);
  expect(await tab.run(() => storedJobs())).toEqual([]);
});

test.describe('after a failure', () => {
  const files = filesOf(3, 2 * KiB);
  const options = { resumeKey: 'k', concurrency: 1 };
  async function failAtThird(tab, server, first) {
    const inputs = [first, ...serve(server, files)];
    server.file('f2', 2 * KiB, { stallAt: 1, cutAt: 0, linger: 1000 }, {});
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

test('an entry that ends a part and then fails leaves no empty part', async ({ tab, server }) => {
  const inputs = [server.file('f', KiB), { src: '/missing', size: MiB }];
  const { paths, report } = await save(tab, inputs, 'a.tar', 10 * KiB, { onError: 'skip' });
  assertEveryFileOnce(paths, [['f', KiB]]);
  expect([paths.length, report.skipped]).toEqual([1, ['missing']]);
});

test('the browser gets every one of many small parts @chromium', async ({ tab }) => {
  const names = [];
  tab.page.on('download', (download) => names.push(download.suggestedFilename()));
  await tab.run(() =>
    bundle(Array.from({ length: 14 }, (_, index) => ({ name: `${index}`, data: 'x' }))).save('a.tar', { partSize: 1 }),
  );
  await expect.poll(() => names.length).toBe(14);
});

test("'auto' leaves the picker its one file, and a wrong partSize is refused", async ({ tab }) => {
  const outcome = await tab.run(async () => {
    pickInto({});
    const job = bundle({ a: 'a' });
    await job.save('a.tar', { partSize: 'auto' });
    const wrong = [{ partSize: 0 }, { partSize: '1GB' }, { partSize: 1.5 }, { partSize: 9, via: 'picker' }];
    const errors = await Promise.all(wrong.map((options) => failure(bundle({ a: 'a' }).save('a.tar', options))));
    return [
      job.report.savedVia,
      ...errors.map(({ code, message }) => code === 'invalid-input' && message.includes('partSize')),
    ];
  });
  expect(outcome).toEqual(['picker', true, true, true, true]);
});
