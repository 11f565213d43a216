// Files made of blocks, through the manual's recipe for an encrypted drive.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { content, KiB, MiB } from '../../support/content.js';
import { attemptIn, expectWhole, storedBytes } from '../../support/downloads.js';
import { lendDrive, serveDrive } from '../../support/drive.js';
import { keepFinished } from '../../support/earlier-run.js';
import { expect, test } from '../../support/fixtures.js';
import { taken, watchLinks } from '../../support/parts.js';

const SIZE = 12 * MiB;
const COUNT = 250;

/** Saves by link, and gives the error if there is one. */
async function start(tab, { file }, key) {
  await lendDrive(tab, key);
  await watchLinks(tab);
  await tab.run((file) => {
    globalThis.showSaveFilePicker = undefined;
    globalThis.result = failure(drive.saveFromDrive(file, worker));
  }, file);
}

async function expectFilm(tab) {
  expect(await tab.run(() => result)).toEqual({ name: 'no failure' });
  const [path] = await taken(tab);
  expect([path.endsWith('/film.mp4'), readFileSync(path).equals(content('film', SIZE))]).toEqual([true, true]);
}

test('the recipe gets through 503s, expired URLs and a reload, and stores no plaintext @core', async ({
  tab,
  server,
}) => {
  let isHeld = true;
  const drive = serveDrive(server, {
    size: SIZE,
    count: COUNT,
    fault(index, earlier) {
      if (index === 50 && !earlier) drive.expire();
      return index === 20 && !earlier && { status: 503 };
    },
    beforePage: (from) => isHeld && from === 200 && new Promise(() => {}),
  });
  await start(tab, drive);
  const first = Buffer.concat(drive.blocks.slice(0, 200)).length;
  await expect.poll(() => storedBytes(tab, 'film')).toBe(first);
  const sealed = await tab.run(async () => (await stored()).bytes);
  // The one byte more is that with which a store is tried out.
  expect(sealed - first).toBeLessThanOrEqual(1);
  await tab.reload();
  isHeld = false;
  server.forget();
  await start(tab, drive);
  await expectFilm(tab);
  expect(drive.sent().sort()).toEqual(Array.from({ length: 50 }, (_, index) => 200 + index));
});

test('the recipe refuses a wrong key, blocks that have changed places, and a list that ends early', async ({
  tab,
  server,
}) => {
  const drive = serveDrive(server, { size: MiB, count: 8 });
  const failureWith = async (file, key) => {
    await tab.run(() => discardJob('film'));
    await start(tab, { file }, key);
    return tab.run(() => result);
  };
  expect(await failureWith(drive.file, Buffer.alloc(32))).toMatchObject({ code: 'integrity', entry: 'film.mp4' });
  expect(await failureWith({ ...drive.file, size: MiB + 1 })).toMatchObject({ code: 'size-mismatch' });
  drive.blocks.push(...drive.blocks.splice(6, 1));
  expect(await failureWith(drive.file)).toMatchObject({
    code: 'integrity',
    message: expect.stringMatching(/block [67]/),
  });
  expect(await taken(tab)).toEqual([]);
});

test('an array of blocks that is signed afresh is resumed by their paths, and a changed block is fetched', async ({
  tab,
  server,
}) => {
  const size = 200 * KiB;
  const urls = ['a', 'b', 'c'].map((name) => server.file(name, size));
  const signed = (signature) => [{ name: 'f', src: urls.map((url) => `${url}?signature=${signature}`) }];
  await keepFinished(tab, server, signed(1), 'job');
  await tab.reload();
  server.file('b', size, { seed: 'new' });
  const outcome = await attemptIn(tab, signed(2), { resumeKey: 'job' }, 'stream');
  expectWhole(outcome, { f: Buffer.concat(['a', 'new', 'c'].map((seed) => content(seed, size))) });
  expect(outcome.report.resumedBytes).toBe(2 * size);
});

test('blocks that fail the hash of their file are fetched afresh by the next run', async ({ tab, server }) => {
  const size = 200 * KiB;
  const whole = Buffer.concat(['a', 'b', 'c'].map((seed) => content(seed, size)));
  const src = ['a', 'b', 'c'].map((name) => server.file(name, size));
  const inputs = [{ name: 'f', src, integrity: `sha256-${createHash('sha256').update(whole).digest('base64')}` }];
  server.file('b', size, { seed: 'damaged', etag: '"b"' });
  expect((await attemptIn(tab, inputs, { resumeKey: 'job' })).error).toMatchObject({ code: 'integrity', entry: 'f' });
  server.file('b', size, { etag: '"b"' });
  expectWhole(await attemptIn(tab, inputs, { resumeKey: 'job' }), { f: whole });
});
