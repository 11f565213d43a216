import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { content, MiB } from '../../support/content.js';
import { cutFile, forEachOutput, outcomeIn, SIZE } from '../../support/downloads.js';
import { expect, test } from '../../support/fixtures.js';
import { fingerprint, run } from '../../support/judge.js';
import { gate, sendFile } from '../../support/server.js';

const streamSaverUrl = '/streamsaver/mitm.html';
const NAMED = { headers: { 'content-disposition': "attachment; filename*=UTF-8''%C3%A9t%C3%A9.bin" } };
const TABLE = 'a,b\n1,2\n';

const expectFile = (path, bytes) => expect(fingerprint(readFileSync(path))).toBe(fingerprint(bytes));

function serveDecoded(server) {
  const bytes = gzipSync(TABLE);
  server.file('t.csv.gz', bytes.length, { bytes, headers: { 'content-encoding': 'gzip' } });
}

/** Saves with no name through a stand-in for the picker. Gives the name that it was offered, and the file's path. */
const pick = (tab, input, options = {}) =>
  tab.run(
    async ([input, options]) => {
      const chunks = [];
      globalThis.showSaveFilePicker = async ({ suggestedName }) => {
        globalThis.suggested = suggestedName;
        return { createWritable: async () => new WritableStream({ write: (chunk) => void chunks.push(chunk) }) };
      };
      await download(input, options).save();
      return { name: suggested, path: await upload(new Blob(chunks)) };
    },
    [input, options],
  );

test('download() gives the bare file through a cut @core', ({ tab, server }) =>
  forEachOutput(async (output) => {
    const { src } = cutFile(tab, server, 'f');
    await tab.run(([src, output]) => begin(src, {}, output, download), [src, output]);
    expectFile((await outcomeIn(tab)).path, content('f', SIZE));
  }));

test("the Blob has the file's media type", async ({ tab, server }) => {
  server.file('picture', 9, { headers: { 'content-type': 'image/png' } });
  server.file('empty', 0, { headers: { 'content-type': 'text/csv' } });
  const blobs = await tab.run(async () => {
    const inputs = ['/picture', '/empty', await fetch('/picture'), new Blob(['x'], { type: 'text/x' }), { data: 'x' }];
    const blobs = await Promise.all(inputs.map((input) => download(input).blob()));
    return blobs.map(({ type, size }) => `${type} ${size}`);
  });
  expect(blobs).toEqual(['image/png 9', 'text/csv 0', 'image/png 9', 'text/x 1', 'application/octet-stream 1']);
});

test('gzip gives a plain .gz, also of an empty file', async ({ tab, server }) => {
  for (const size of [SIZE, 0]) {
    const { name, path } = await pick(tab, server.file('f.bin', size), { gzip: true });
    expect(name).toBe('f.bin.gz');
    expect(fingerprint(run('gunzip', ['-c'], { input: readFileSync(path) }))).toBe(fingerprint(content('f.bin', size)));
  }
  expect(await tab.run(async () => (await download('/f.bin', { gzip: true }).blob()).type)).toBe('application/gzip');
});

test('a file of unknown length streams before its end, with no storage', async ({ tab, server }) => {
  const read = gate();
  server.route('/read', (_, response) => response.end(read.open()));
  server.file('f', 20 * MiB, { length: false, ranges: false, stallAt: 2 * MiB, gate: read });
  const { path, storage } = await tab.run(async () => {
    const job = download('/f');
    const chunks = [];
    for await (const chunk of job) if (chunks.push(chunk) === 1) await fetch('/read');
    return { path: await upload(new Blob(chunks)), storage: job.report.storage };
  });
  expectFile(path, content('f', 20 * MiB));
  expect(storage).toBe('none');
});

test.describe('save() without a name', () => {
  test("offers the picker the entry's name, or else the server's @core", async ({ tab, server }) => {
    const src = server.file('f', SIZE, NAMED);
    for (const [input, options, expected] of [
      [{ src, name: 'in/given.bin' }, {}, 'given.bin'],
      [src, {}, 'été.bin'],
      [src, { resumeKey: 'k' }, 'été.bin'],
    ]) {
      const { name, path } = await pick(tab, input, options);
      expect(name).toBe(expected);
      expectFile(path, content('f', SIZE));
    }
  });

  test('does not call a file .gz that the browser has decoded', async ({ tab, server }) => {
    serveDecoded(server);
    const { name, path } = await pick(tab, '/t.csv.gz');
    expect([name, readFileSync(path, 'utf8')]).toEqual(['t.csv', TABLE]);
  });

  test('keeps the .gz of a real one from another origin, whose size is not certain yet', async ({ tab, other }) => {
    const bytes = gzipSync(content('f', 3 * MiB));
    const headers = { 'access-control-allow-origin': '*' };
    const { name, path } = await pick(
      tab,
      other.file('a.tar.gz', bytes.length, { bytes, stallAt: 2 * MiB, gate: sleep(1500), headers }),
    );
    expect(name).toBe('a.tar.gz');
    expectFile(path, bytes);
  });

  test("opens the picker with the URL's name while a slow server has not answered", async ({ tab, server }) => {
    const picked = gate();
    server.route('/picked', (_, response) => response.end(picked.open()));
    server.route('/slow.bin', (request, response) =>
      picked.then(() => sendFile(request, response, { seed: 'f', size: 9 })),
    );
    const names = await tab.run(async () => {
      const names = [];
      globalThis.showSaveFilePicker = async ({ suggestedName }) => {
        if (names.push(suggestedName) === 2) await fetch('/picked');
        return { createWritable: async () => new WritableStream() };
      };
      await Promise.all(['/slow.bin', { src: () => '/slow.bin' }].map((input) => download(input).save()));
      return names.sort();
    });
    expect(names).toEqual(['download', 'slow.bin']);
  });

  test('opens no picker for a job that has failed', async ({ tab }) => {
    const told = await tab.run(async () => {
      let opened = false;
      globalThis.showSaveFilePicker = async () => {
        opened = true;
      };
      const { status } = await failure(download('/missing').save());
      await sleep(2200);
      return { status, opened };
    });
    expect(told).toEqual({ status: 404, opened: false });
  });

  test('closes the request when the picker is dismissed', async ({ tab, server }) => {
    server.file('f', SIZE, { stallAt: 2 * MiB });
    const { name } = await tab.run(() => {
      globalThis.showSaveFilePicker = () => Promise.reject(new DOMException('No', 'AbortError'));
      return failure(download('/f').save());
    });
    expect(name).toBe('AbortError');
    await expect.poll(() => server.open.size).toBe(0);
  });

  for (const [via, options] of [
    ['download', {}],
    ['streamsaver', { streamSaverUrl }],
  ]) {
    test(`names the file via ${via}, with no picker or one that cannot open @chromium`, async ({ tab, server }) => {
      server.file('f', SIZE, NAMED);
      serveDecoded(server);
      for (const [src, hasPicker, name, bytes] of [
        ['/f', false, 'été.bin', content('f', SIZE)],
        ['/f', true, 'été.bin', content('f', SIZE)],
        ['/t.csv.gz', false, 't.csv', TABLE],
      ]) {
        const saving = tab.page.waitForEvent('download');
        const savedVia = await tab.run(
          async ([src, hasPicker, options]) => {
            const refuse = () => Promise.reject(new DOMException('No click', 'SecurityError'));
            globalThis.showSaveFilePicker = hasPicker ? refuse : undefined;
            const job = download(src);
            await job.save(undefined, options);
            return job.report.savedVia;
          },
          [src, hasPicker, options],
        );
        expect([savedVia, (await saving).suggestedFilename()]).toEqual([via, name]);
        expectFile(await (await saving).path(), bytes);
      }
    });
  }
});

test('download() refuses bad input before any request', async ({ tab, server }) => {
  server.file('f', 9);
  const codes = await tab.run(() => {
    globalThis.showSaveFilePicker = undefined;
    const inputs = [undefined, null, 7, {}, ['/f'], new Set(['/f']), { name: 'folder/' }];
    const outputs = [
      ...inputs.flatMap((input) => [download(input).blob(), download(input).save()]),
      ...[null, { format: zip }, { retry: -1 }].map((options) => download('/f', options).save()),
      ...[{ via: 'post' }, { via: 'streamsaver' }].map((options) => download('/f').save(undefined, options)),
      download('/f').save(''),
    ];
    return Promise.all(outputs.map(async (output) => (await failure(output)).code));
  });
  expect(codes).toEqual(Array(20).fill('invalid-input'));
  expect(server.log).toEqual([]);
});
