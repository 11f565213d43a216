import { gzipSync } from 'node:zlib';
import { content, MiB } from '../../support/content.js';
import { expect, expectSaneProgress, test } from '../../support/fixtures.js';
import { expectTree, lendFolder, saveFolder, sha256, text } from '../../support/saved-folder.js';

test.skip(({ engine }) => engine === 'webkit', 'WebKitGTK has no origin-private file system.');

test('every kind of entry becomes a file, with one request each and no storage @core', async ({ tab, server }) => {
  const urls = [
    server.file('large', 9 * MiB),
    server.file('chunked', 3 * MiB, { length: false }),
    server.file('empty', 0),
  ];
  const zipped = text(server, '/z', gzipSync('unpacked'));
  await lendFolder(tab);
  const told = await tab.run(
    ([urls, src]) =>
      intoFolder(
        [
          ...urls,
          { name: 'a/b/text', data: 'text' },
          { name: 'hollow/' },
          new File(['picked'], 'picked'),
          { name: 'stream', data: new Response('streamed').body },
          { name: 'transformed', src, pipeThrough: () => new DecompressionStream('gzip') },
          { name: '../../up', data: 'kept in' },
          { name: 'soft', type: 'symlink', linkname: 'large' },
          { name: 'filtered', data: 'no' },
        ],
        { prefix: 'top', onError: 'skip', filter: ({ name }) => name !== 'filtered' },
      ),
    [urls, zipped],
  );
  await expectTree(tab, {
    'top/large': content('large', 9 * MiB),
    'top/chunked': content('chunked', 3 * MiB),
    'top/empty': '',
    'top/a/b/text': 'text',
    'top/hollow/': '',
    'top/picked': 'picked',
    'top/stream': 'streamed',
    'top/transformed': 'unpacked',
    'top/up': 'kept in',
  });
  expect(told).toMatchObject({ storage: 'none', existing: [], skipped: ['soft: unsupported'] });
  expect(told.renamed).toEqual([{ from: '../../up', to: 'top/up' }]);
  expect(server.log).toHaveLength(4);
  expectSaneProgress(told.updates);
});

test('a file that stands still holds up no other, and pause and cancel work @core', async ({ tab, server }) => {
  const urls = [server.file('slow', 4 * MiB, { stallAt: 2 * MiB }), server.file('quick', 50 * MiB)];
  await lendFolder(tab);
  const { error, states } = await tab.run(async (urls) => {
    const outcome = intoFolder(urls);
    await until(() => latest.job.progress.files === 1);
    latest.job.pause();
    const states = [latest.job.progress.state];
    latest.job.resume();
    states.push(latest.job.progress.state);
    latest.job.cancel();
    return { ...(await outcome), states };
  }, urls);
  expect([error.name, ...states]).toEqual(['AbortError', 'paused', 'running']);
  await expectTree(tab, { quick: content('quick', 50 * MiB) });
  await expect.poll(() => server.open.size).toBe(0);
});

test('a cut is carried on, and a file that changes starts again', async ({ tab, server }) => {
  const cut = { cutAt: 3 * MiB, linger: 500 };
  const urls = [
    server.file('cut', 6 * MiB, cut, {}),
    server.file('changed', 6 * MiB, cut, { seed: 'new', size: 5 * MiB }),
  ];
  expect((await saveFolder(tab, urls)).error).toBeUndefined();
  await expectTree(tab, { cut: content('cut', 6 * MiB), changed: content('new', 5 * MiB) });
  expect(server.requests('cut').at(-1).headers.range).toMatch(/^bytes=[1-9]/);
});

for (const onError of ['fail', 'skip']) {
  test(`a file that proves wrong at its end leaves nothing, with onError ${onError}`, async ({ tab, server }) => {
    const inputs = [
      { src: server.file('wrong', 5 * MiB), integrity: `sha256-${sha256('other')}` },
      { src: server.file('short', 5 * MiB, { length: false }), size: 6 * MiB },
    ];
    const { error, skipped } = await saveFolder(tab, inputs, { onError });
    if (onError === 'skip') expect(skipped).toEqual(['wrong: integrity', 'short: size-mismatch']);
    else expect(['integrity', 'size-mismatch']).toContain(error.code);
    await expectTree(tab, {});
  });
}

test('a name that the browser refuses is mended, or else reported', async ({ tab }) => {
  await tab.run(() => {
    const { getFileHandle } = FileSystemDirectoryHandle.prototype;
    FileSystemDirectoryHandle.prototype.getFileHandle = function (name, options) {
      return /\.lnk$|never/.test(name)
        ? Promise.reject(new TypeError('Name is not allowed.'))
        : getFileHandle.call(this, name, options);
    };
  });
  const { renamed, skipped } = await saveFolder(tab, { 'a.lnk': 'a', 'b:c': 'b', never: 'n' }, { onError: 'skip' });
  expect(skipped).toEqual(['never: unsupported']);
  expect(renamed.map(({ to }) => to)).toEqual(['a.lnk.download', 'b_c']);
});

test('wrong arguments, a password and a missing picker are refused before a request', async ({ tab, server }) => {
  await lendFolder(tab);
  const errors = await tab.run(
    async (url) => {
      const codes = [];
      const note = async (saving) =>
        codes.push(await failure(saving).then(({ code, name }) => (typeof code === 'string' ? code : name)));
      await note(bundle([url]).saveFolder('folder'));
      await note(bundle([url]).saveFolder(await out(), { overwrite: 'yes' }));
      await note(bundle([url], { password: 'secret' }).saveFolder(await out()));
      globalThis.showDirectoryPicker = undefined;
      await note(bundle([url]).saveFolder());
      globalThis.showDirectoryPicker = () => Promise.reject(new DOMException('Dismissed', 'AbortError'));
      await note(bundle([url]).saveFolder());
      return codes;
    },
    server.file('f', 1),
  );
  expect(errors).toEqual(['invalid-input', 'invalid-input', 'invalid-input', 'unsupported', 'AbortError']);
  expect(server.log).toEqual([]);
});

test('a full disk is a storage error that is never skipped, and leaves no half file @chromium', async ({
  tab,
  server,
}) => {
  const session = await tab.page.context().newCDPSession(tab.page);
  await session.send('Storage.overrideQuotaForOrigin', { origin: server.url, quotaSize: 2 * MiB });
  const { error } = await saveFolder(tab, [server.file('f', 9 * MiB)], { onError: 'skip' });
  expect(error).toMatchObject({ code: 'storage', entry: 'f' });
  await expectTree(tab, {});
});

for (const [name, skipped, code] of [
  ['AbortError', ['a.exe: unsupported']],
  ['QuotaExceededError', [], 'storage'],
]) {
  test(`${name} from close() ${code ? 'fails the job' : 'is a blocked file, which is skipped'}`, async ({ tab }) => {
    await tab.run((name) => {
      const { createWritable } = FileSystemFileHandle.prototype;
      FileSystemFileHandle.prototype.createWritable = async function () {
        const sink = await createWritable.call(this);
        const close = () => sink.abort().then(() => Promise.reject(new DOMException('Blocked.', name)));
        return this.name === 'a.exe' ? Object.assign(sink, { close }) : sink;
      };
    }, name);
    const told = await saveFolder(tab, { 'a.exe': 'blocked', b: 'fine' }, { onError: 'skip' });
    expect([told.skipped, told.error?.code]).toEqual([skipped, code]);
    if (!code) await expectTree(tab, { b: 'fine' });
  });
}

for (const [how, size] of [
  ['grows', 5 * MiB],
  ['shrinks', 2.5 * MiB],
]) {
  test(`a file that ${how} between two attempts comes in its new version, also through a transform`, async ({
    tab,
    server,
  }) => {
    await lendFolder(tab);
    const [plain, piped] = ['plain', 'piped'].map((name) =>
      server.file(name, 3 * MiB, { cutAt: 2 * MiB, linger: 500 }, { size }),
    );
    const { error } = await tab.run(
      ([plain, src]) => intoFolder([plain, { src, pipeThrough: () => new TransformStream() }]),
      [plain, piped],
    );
    expect(error).toBeUndefined();
    await expectTree(tab, { plain: content('plain', size), piped: content('piped', size) });
  });
}
