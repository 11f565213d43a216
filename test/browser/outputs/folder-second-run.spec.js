import { launchChromium } from '../../support/chromium.js';
import { content, KiB, MiB } from '../../support/content.js';
import { expect, test } from '../../support/fixtures.js';
import { asTree } from '../../support/judge.js';
import { expectTree, folderTree, lendFolder, putFiles, saveFolder, sha256, text } from '../../support/saved-folder.js';
import { gate } from '../../support/server.js';

test.skip(({ engine }) => engine === 'webkit', 'WebKitGTK has no origin-private file system.');

test('a second run fetches only what is missing @core', async ({ tab, server }) => {
  const size = 30 * KiB;
  const inputs = [
    { name: 'sized', src: server.file('sized', size), size },
    { name: 'hashed', src: server.file('hashed', size), integrity: `sha256-${sha256(content('hashed', size))}` },
    server.file('bare', 20 * MiB, {}, { stallAt: KiB }),
    server.file('late', size, { status: 404 }, {}),
    { name: 'note', data: 'note' },
  ];
  expect((await saveFolder(tab, inputs, { onError: 'skip' })).skipped).toEqual(['late: http']);
  server.log.length = 0;
  const { existing, updates } = await saveFolder(tab, inputs);
  expect(existing).toEqual(['sized', 'hashed', 'bare', 'note']);
  expect(server.log.map(({ path }) => path).sort()).toEqual(['/bare', '/late']);
  expect(updates.at(-1)).toMatchObject({ files: 5, bytes: 20 * MiB + 3 * size + 4, resumable: true });
  expect(Object.keys(await folderTree(tab)).sort()).toEqual(['bare', 'hashed', 'late', 'note', 'sized']);
  await expect.poll(() => server.open.size).toBe(0);
});

test("the user's files stay, and every later run finds the numbered ones again", async ({ tab, server }) => {
  const mine = {
    'a.txt': 'mine',
    'b.txt': 'mine',
    'c.txt': 'mine',
    'd.txt': 'mine',
    e: 'a file',
    'f/inside': 'a folder',
  };
  await putFiles(tab, { ...mine, 'g.txt': '' });
  const inputs = [
    text(server, '/a.txt', 'longer'),
    { name: 'b.txt', src: text(server, '/b', 'ours'), integrity: `sha256-${sha256('ours')}` },
    server.route('/c.txt', (_, response) => response.writeHead(200, { 'transfer-encoding': 'chunked' }).end('ours')),
    { name: 'd.txt', data: 'ours' },
    { name: 'e/x', data: 'x' },
    { name: 'f', data: 'f' },
    text(server, '/g.txt', 'filled'),
  ];
  const ours = {
    'a (1).txt': 'longer',
    'b (1).txt': 'ours',
    'c (1).txt': 'ours',
    'd (1).txt': 'ours',
    'e (1)/x': 'x',
    'f (1)': 'f',
    'g.txt': 'filled',
  };
  for (const existing of [[], Object.keys(ours), Object.keys(ours)]) {
    const told = await saveFolder(tab, inputs);
    expect(told.existing).toEqual(existing);
    expect(told.renamed.map(({ to }) => to)).toEqual(Object.keys(ours).slice(0, -1));
    await expectTree(tab, { ...mine, ...ours });
  }
});

test('overwrite replaces a different file, but only with a whole one', async ({ tab, server }) => {
  await putFiles(tab, { a: 'mine', b: 'mine', c: 'same' });
  const inputs = [
    text(server, '/a', 'longer'),
    server.file('b', 4 * MiB, { cutAt: 3 * MiB }),
    { name: 'c', data: 'same' },
  ];
  const told = await saveFolder(tab, inputs, { overwrite: true, onError: 'skip', retry: 0 });
  expect(told).toMatchObject({ existing: ['c'], skipped: ['b: network'] });
  await expectTree(tab, { a: 'longer', b: 'mine', c: 'same' });
});

test('namesakes keep their numbers, whichever answers first or fails', async ({ tab, server }) => {
  const named = { headers: { 'content-disposition': 'attachment; filename=r.pdf' } };
  const late = (name, ...first) =>
    server.route(`/${name}`, async (_, response, count) => {
      await new Promise((resolve) => setTimeout(resolve, first.includes(count) ? 400 : 0));
      response.writeHead(200, { 'content-length': 3, ...named.headers }).end(name);
    });
  const inputs = [
    late('one', 0),
    late('two', 1),
    { name: 'X', src: server.file('x', 1, { status: 404 }, {}) },
    { name: 'x', data: 'x' },
  ];
  await saveFolder(tab, inputs, { onError: 'skip' });
  expect((await saveFolder(tab, inputs)).existing).toEqual(['r.pdf', 'r (1).pdf', 'x (1)']);
  await expectTree(tab, { 'r.pdf': 'one', 'r (1).pdf': 'two', X: content('x', 1), 'x (1)': 'x' });
});

test("a number never takes the place of another entry's own name", async ({ tab, server }) => {
  await putFiles(tab, { 'a.bin': 'mine' });
  const inputs = [
    { name: 'a.bin', src: server.file('1', 9, { status: 404 }, {}) },
    { name: 'a (1).bin', src: server.file('2', 9) },
  ];
  for (let run = 0; run < 3; run++) await saveFolder(tab, inputs, { onError: 'skip' });
  await expectTree(tab, { 'a.bin': 'mine', 'a (1).bin': content('1', 9), 'a (1) (1).bin': content('2', 9) });
});

test('local data of the same size is told apart by its bytes, and no entry is taken for a swap file', async ({
  tab,
}) => {
  await putFiles(tab, { blob: 'mine', stream: 'mine' });
  for (const existing of [0, 4]) {
    const told = await tab.run(() =>
      intoFolder([
        { name: 'blob', data: new Blob(['ours']) },
        { name: 'stream', data: new Blob(['ours']).stream(), size: 4 },
        { name: 'k', data: '1' },
        { name: 'k.crswap', data: '2' },
      ]),
    );
    expect(told.existing).toHaveLength(existing);
  }
  await expectTree(tab, {
    blob: 'mine',
    stream: 'mine',
    'blob (1)': 'ours',
    'stream (1)': 'ours',
    k: '1',
    'k.crswap.download': '2',
  });
});

test("a later run replaces its own manifest, and not the user's", async ({ tab, server }) => {
  const inputs = [text(server, '/a', 'a'), server.file('b', 1, { status: 404 }, {})];
  for (let run = 0; run < 2; run++) await saveFolder(tab, inputs, { manifest: true, onError: 'skip' });
  const files = { a: 'a', b: content('b', 1), SHA256SUMS: `${sha256('a')}  a\n${sha256(content('b', 1))}  b\n` };
  await expectTree(tab, files);
  await putFiles(tab, { SHA256SUMS: 'mine', 'MISSING.txt': 'mine' });
  await saveFolder(tab, inputs, { manifest: true });
  await expectTree(tab, { ...files, SHA256SUMS: 'mine', 'MISSING.txt': 'mine', 'SHA256SUMS (1)': files.SHA256SUMS });
});

test('the manifest covers what was there already', async ({ tab, server }) => {
  await putFiles(tab, { a: 'same' });
  const inputs = [{ name: 'a', src: '/unused', size: 4 }, text(server, '/b', 'new'), '/gone'];
  for (let run = 0; run < 2; run++) await saveFolder(tab, inputs, { manifest: true, onError: 'skip' });
  const tree = await folderTree(tab);
  expect(Object.keys(tree).sort()).toEqual(['MISSING.txt', 'SHA256SUMS', 'a', 'b']);
  expect(tree).toMatchObject(asTree({ SHA256SUMS: `${sha256('same')}  a\n${sha256('new')}  b\n` }));
});

test('a cancel, a crash and a third run leave every file whole, and none twice @chromium', async ({ server }) => {
  const held = gate();
  const names = ['a', 'b', 'c', 'd', 'e'];
  const stalls = { b: { stallAt: 3 * MiB, gate: held }, d: { stallAt: 3 * MiB, gate: held, length: false } };
  const urls = names.map((name) => server.file(name, 5 * MiB, stalls[name]));
  const untilStalled = async (tab) => {
    await lendFolder(tab);
    await tab.run(async (urls) => {
      latest.outcome = intoFolder(urls);
      await until(() => latest.job.progress.files === 3 && latest.job.progress.bytes === 21 * 2 ** 20);
    }, urls);
  };
  const first = await launchChromium();
  const tab = await first.open(server.url);
  await untilStalled(tab);
  await tab.run(() => [latest.job.cancel(), latest.outcome].at(-1).then(() => {}));
  expect(Object.keys(await folderTree(tab)).sort()).toEqual(['a', 'c', 'e']);
  await untilStalled(tab);
  await first.kill();
  held.open();
  const second = await launchChromium(first.profile);
  const last = await second.open(server.url);
  await saveFolder(last, urls);
  await expectTree(last, Object.fromEntries(names.map((name) => [name, content(name, 5 * MiB)])));
  await second.close();
});

test('overwrite brings the new bytes of a file that has kept its size @core', async ({ tab, server }) => {
  const size = 3 * MiB;
  const inputs = [
    server.file('kept', size),
    { name: 'changed', src: server.file('changed', size, {}, { seed: 'new' }), size },
  ];
  await saveFolder(tab, inputs);
  expect((await saveFolder(tab, inputs, { overwrite: true })).existing).toEqual(['kept']);
  await expectTree(tab, { kept: content('kept', size), changed: content('new', size) });
});

test('a size does not count where the source is newer than the file', async ({ tab, server }) => {
  await putFiles(tab, { a: 'mine' });
  await saveFolder(tab, [{ name: 'a', src: text(server, '/a', 'ours'), size: 4, mtime: Date.now() + 60_000 }]);
  await expectTree(tab, { a: 'mine', 'a (1)': 'ours' });
});

test('a new file in front of another with its name and size is not taken for that one', async ({ tab, server }) => {
  const [old, added] = ['old', 'new'].map((body) => ({ name: 'a', src: text(server, `/${body}`, body), size: 3 }));
  await saveFolder(tab, [old]);
  const { updates } = await saveFolder(tab, [added, old]);
  expect(Object.values(await folderTree(tab))).toEqual(expect.arrayContaining(['old', 'new']));
  expect(updates.at(-1)).toMatchObject({ files: 2, totalFiles: 2, bytes: 6 });
});

const INVOICE = { 'content-disposition': 'attachment; filename=invoice.pdf' };

test('a list of duplicate names that grows at its front adds only the new files', async ({ tab, server }) => {
  const inputs = [];
  for (const body of ['one', 'two', 'three', 'four']) {
    inputs.unshift(text(server, `/${body}`, body, INVOICE));
    expect((await saveFolder(tab, inputs)).existing).toHaveLength(inputs.length - 1);
  }
  expect(Object.values(await folderTree(tab)).sort()).toEqual(['four', 'one', 'three', 'two']);
});

test('overwrite spares the file of an entry that fails before it has a name', async ({ tab, server }) => {
  const inputs = ['one', 'two', 'three'].map((body) => text(server, `/${body}`, body, INVOICE));
  await saveFolder(tab, inputs);
  const told = await saveFolder(tab, ['/gone', ...inputs.slice(1)], { overwrite: true, onError: 'skip' });
  expect(told.existing).toEqual(['invoice (1).pdf', 'invoice (2).pdf']);
  await expectTree(tab, { 'invoice.pdf': 'one', 'invoice (1).pdf': 'two', 'invoice (2).pdf': 'three' });
});

test('a second job in the folder is busy, in this tab and in another @core', async ({ tab, server, driver }) => {
  const held = gate();
  const src = server.file('a', 2 * MiB, { stallAt: MiB, gate: held });
  await lendFolder(tab);
  await tab.run((src) => {
    latest.outcome = intoFolder([src]);
    return until(() => standsAt(2 ** 20));
  }, src);
  const second = await driver.open(server.url);
  for (const each of [tab, second])
    expect((await saveFolder(each, { a: 'other' })).error).toMatchObject({ code: 'busy' });
  await second.close();
  const elsewhere = await tab.run(async () => {
    const above = await (await navigator.storage.getDirectory()).getDirectoryHandle('above', { create: true });
    return failure(bundle({ a: 'a' }).saveFolder(await above.getDirectoryHandle('out', { create: true })));
  });
  expect(elsewhere.name, 'another folder of the same name is free').toBe('no failure');
  held.open();
  await tab.run(() => latest.outcome.then(() => {}));
  await saveFolder(tab, { a: 'other' });
  await expectTree(tab, { a: content('a', 2 * MiB), 'a (1)': 'other' });
});

test('a job may follow a cancel at once, and run beside one with another prefix', async ({ tab, server }) => {
  await lendFolder(tab);
  const errors = await tab.run(
    async (src) => {
      const folder = await out();
      intoFolder([src], { prefix: 'x' });
      await until(() => latest.job && standsAt(2 ** 20));
      const beside = await failure(bundle({ b: 'b' }, { prefix: 'y' }).saveFolder(folder));
      latest.job.cancel();
      return [beside.name, (await failure(bundle({ a: 'a' }, { prefix: 'x' }).saveFolder(folder))).name];
    },
    server.file('a', 2 * MiB, { stallAt: MiB }),
  );
  expect(errors).toEqual(['no failure', 'no failure']);
  await expectTree(tab, { 'x/a': 'a', 'y/b': 'b' });
});
