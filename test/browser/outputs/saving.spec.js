import { existsSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { content, KiB, MiB } from '../../support/content.js';
import { expect, test } from '../../support/fixtures.js';
import { assertWhole } from '../../support/judge.js';

const streamSaverUrl = '/streamsaver/mitm.html';
const NAME = 'Fotos "été" 日本.tar';
const FILES = { f: content('f', 6 * MiB) };

/** Saves /f with no picker at hand. Gives the way taken or the error. */
const save = (tab, options) =>
  tab.run(
    async ([name, options]) => {
      globalThis.showSaveFilePicker = undefined;
      const job = bundle(['/f'], { retry: 0 });
      const error = await failure(job.save(name, options));
      return job.report.savedVia ?? error;
    },
    [NAME, options],
  );

async function expectSaved(tab, options, via) {
  const download = tab.page.waitForEvent('download');
  expect(await save(tab, options)).toBe(via);
  expect((await download).suggestedFilename()).toMatch(/^Fotos .été. 日本\.tar$/);
  expect((await download).url()).toMatch(via === 'download' ? /^blob:/ : /tarhaul-download/);
  assertWhole(await (await download).path(), FILES);
}

test.describe('to disk @chromium', () => {
  test.beforeEach(({ server }) => server.file('f', 6 * MiB));

  test('the picker is opened at once, and its file is whole', async ({ tab }) => {
    const { path, ...told } = await tab.run(async () => {
      const handle = await (await navigator.storage.getDirectory()).getFileHandle('out', { create: true });
      let asked;
      globalThis.showSaveFilePicker = async ({ suggestedName }) => {
        asked = suggestedName;
        return handle;
      };
      const job = bundle(['/f'], { gzip: true });
      const saving = job.save('a.tar.gz');
      const askedAtOnce = asked;
      await saving;
      return { path: await upload(await handle.getFile()), askedAtOnce, via: job.report.savedVia };
    });
    expect(told).toEqual({ askedAtOnce: 'a.tar.gz', via: 'picker' });
    assertWhole(path, FILES);
  });

  test('a link download is whole', ({ tab }) => expectSaved(tab, {}, 'download'));

  test('StreamSaver downloads through its service worker, twice in one page', async ({ tab, server }) => {
    const hosts = new Set();
    tab.page.on('request', (request) => hosts.add(new URL(request.url()).origin));
    await expectSaved(tab, { streamSaverUrl }, 'streamsaver');
    await expectSaved(tab, { streamSaverUrl }, 'streamsaver');
    expect([...hosts]).toEqual([server.url]);
  });

  test("StreamSaver works beside the app's root service worker", async ({ tab, server }) => {
    const script =
      'onactivate = (e) => e.waitUntil(clients.claim()); onfetch = (e) => e.respondWith(fetch(e.request));';
    server.route('/app-sw.js', (_, response) =>
      response.writeHead(200, { 'content-type': 'text/javascript' }).end(script),
    );
    await tab.run(() =>
      navigator.serviceWorker.register('/app-sw.js').then(() => until(() => navigator.serviceWorker.controller)),
    );
    await expectSaved(tab, { streamSaverUrl }, 'streamsaver');
    expect(await tab.run(async () => (await navigator.serviceWorker.getRegistration('/')).active.scriptURL)).toMatch(
      /app-sw/,
    );
  });

  test('a helper page that is a 404 gives a fallback or an error, and spoils no later save', async ({ tab }) => {
    await expectSaved(tab, { streamSaverUrl: '/missing.html' }, 'download');
    expect(await save(tab, { streamSaverUrl: '/missing.html', via: 'streamsaver' })).toMatchObject({
      code: 'unsupported',
    });
    await expectSaved(tab, { streamSaverUrl }, 'streamsaver');
  });

  test('StreamSaver is refused without a helper page of the same origin', async ({ tab, other }) => {
    expect(await save(tab, { via: 'streamsaver' })).toMatchObject({ code: 'invalid-input' });
    expect(await save(tab, { via: 'streamsaver', streamSaverUrl: other.url })).toMatchObject({ code: 'unsupported' });
  });

  test('a source that fails leaves a failed StreamSaver download, not a short file', async ({ tab, server }) => {
    server.file('f', 6 * MiB, { cutAt: 4 * MiB, linger: 500 });
    const download = tab.page.waitForEvent('download');
    expect(await save(tab, { streamSaverUrl })).toMatchObject({ code: 'network' });
    expect(await (await download).failure()).toBeTruthy();
  });

  test("cancelling in the browser's download list cancels the job", async ({ tab, server }) => {
    server.file('f', 60 * MiB, { delay: 200 });
    tab.page.on('download', (download) => download.cancel());
    expect(await save(tab, { streamSaverUrl })).toMatchObject({ name: 'AbortError' });
    await expect.poll(() => server.open.size).toBe(0);
  });

  test('a picker that cannot open falls back, unless it was asked for', async ({ tab }) => {
    const download = tab.page.waitForEvent('download');
    const outcome = await tab.run(async () => {
      globalThis.showSaveFilePicker = () => Promise.reject(new DOMException('Cross-origin frame', 'SecurityError'));
      const job = bundle(['/f']);
      await job.save('a.tar');
      return [job.report.savedVia, (await failure(bundle(['/f']).save('a.tar', { via: 'picker' }))).code];
    });
    expect(outcome).toEqual(['download', 'unsupported']);
    assertWhole(await (await download).path(), FILES);
  });
});

test('a dismissed picker rejects, with no request and no other download', async ({ tab, server }) => {
  server.file('f', 10);
  const outcome = await tab.run(async () => {
    globalThis.showSaveFilePicker = () => Promise.reject(new DOMException('Dismissed', 'AbortError'));
    const job = bundle(['/f']);
    return [(await failure(job.save('a.tar'))).name, job.report.savedVia ?? 'not saved'];
  });
  expect(outcome).toEqual(['AbortError', 'not saved']);
  expect(server.log).toEqual([]);
});

test('a sink that rejects with undefined gives one clear error, and closes the requests', async ({ tab, server }) => {
  server.file('f', 9 * MiB, { stallAt: 3 * MiB });
  const error = await tab.run(() => {
    pickInto({ write: () => Promise.reject() });
    return failure(bundle(['/f']).save('a.tar'));
  });
  expect(error).toMatchObject({ name: 'TarhaulError', code: 'storage' });
  await expect.poll(() => server.open.size).toBe(0);
});

test('when a source fails, the sink is aborted and never closed', async ({ tab, server }) => {
  server.file('f', 2 * MiB);
  const outcome = await tab.run(async () => {
    const calls = [];
    pickInto({ close: () => calls.push('close'), abort: () => calls.push('abort') });
    const { code } = await failure(bundle(['/f', '/missing']).save('a.tar'));
    await until(() => calls.length);
    return [code, ...calls];
  });
  expect(outcome).toEqual(['http', 'abort']);
});

test('StreamSaver outlasts 45 s of trickle @firefox', async ({ tab, server, driver }) => {
  test.setTimeout(120_000);
  server.file('f', 45 * 64 * KiB, { step: 64 * KiB, delay: 1000 });
  // More connections would have it over before Firefox stops an idle service worker.
  await tab.run(
    (streamSaverUrl) => bundle(['/f'], { connections: 1 }).save('trickle.tar', { via: 'streamsaver', streamSaverUrl }),
    streamSaverUrl,
  );
  await expect.poll(() => readdirSync(driver.downloads)).toEqual(['trickle.tar']);
  assertWhole(join(driver.downloads, 'trickle.tar'), { f: content('f', 45 * 64 * KiB) });
});

test('a reload in mid-download leaves no StreamSaver file that looks whole @firefox', async ({
  tab,
  server,
  driver,
}) => {
  server.file('f', 9 * MiB, { stallAt: 4 * MiB });
  const left = () => readdirSync(driver.downloads).filter((name) => name.startsWith('cut.'));
  const sizeOf = (name) => statSync(join(driver.downloads, name), { throwIfNoEntry: false })?.size ?? 0;
  await tab.run((streamSaverUrl) => {
    bundle(['/f']).save('cut.tar', { via: 'streamsaver', streamSaverUrl });
  }, streamSaverUrl);
  await expect.poll(() => left().some((name) => sizeOf(name) > 2 * MiB)).toBe(true);
  await tab.reload();
  // It lists only the downloads that it does not take for complete.
  const list = join(driver.profile, 'downloads.json');
  const listed = () => (existsSync(list) ? JSON.parse(readFileSync(list)).list : []);
  await expect
    .poll(() => listed().some(({ target, errorObj }) => errorObj && target.path.endsWith('cut.tar')))
    .toBe(true);
  expect(sizeOf('cut.tar')).toBe(0);
  for (const name of left()) rmSync(join(driver.downloads, name));
});

test("a name's extension chooses the format, and one that cannot be honoured is warned of", async ({ tab }) => {
  const seen = await tab.run(async () => {
    const seen = {};
    console.warn = (warning) => Object.assign(seen, { warning });
    for (const name of ['book.cbz', 'Map.KMZ', 'book.cbt', 'a.gz', 'a.7z']) {
      const chunks = [];
      pickInto({ write: (chunk) => void chunks.push(chunk.slice()) });
      await bundle({ ab: 'x' }).save(name);
      seen[name] = String.fromCharCode(...new Uint8Array(await new Blob(chunks).slice(0, 2).arrayBuffer()));
    }
    await until(() => seen.warning);
    return seen;
  });
  const warning = expect.stringMatching(/A tar is saved under the extension \.7z/);
  expect(seen).toEqual({
    'book.cbz': 'PK',
    'Map.KMZ': 'PK',
    'book.cbt': 'ab',
    'a.gz': '\x1f\x8b',
    'a.7z': 'ab',
    warning,
  });
});
