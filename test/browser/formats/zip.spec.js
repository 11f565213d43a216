import { readFileSync } from 'node:fs';
import { content, MiB } from '../../support/content.js';
import { attemptIn, forEachOutput } from '../../support/downloads.js';
import { expect, test } from '../../support/fixtures.js';
import { assertWhole } from '../../support/judge.js';
import { assertDecrypts, assertOpensEverywhere } from '../../support/unzippers.js';

const TEXT = Buffer.alloc(5 * MiB, readFileSync('package-lock.json'));
const FILES = { photo: content('photo', 2 * MiB), text: TEXT, small: TEXT.subarray(0, 9000) };

const serveAll = (server) =>
  Object.entries(FILES).map(([name, bytes]) => server.file(name, bytes.length, { bytes, cutAt: MiB }, { bytes }));

test('a stored Blob of downloads that were cut opens everywhere', async ({ tab, server }) => {
  await assertOpensEverywhere((await attemptIn(tab, serveAll(server), { format: 'zip' })).path, FILES);
});

test('a deflated zip opens everywhere, from every output @core', ({ tab, server }) =>
  forEachOutput(async (output) => {
    const { path } = await attemptIn(tab, serveAll(server), { format: 'zip', deflate: true }, output);
    await assertOpensEverywhere(path, FILES, true);
    expect(readFileSync(path).length).toBeLessThan(4 * MiB);
  }));

test('a zip with a password opens in 7-Zip and bsdtar, from every output', ({ tab, server }) =>
  forEachOutput(async (output) => {
    const options = { format: 'zip', deflate: output !== 'save', password: 'secret' };
    assertDecrypts((await attemptIn(tab, serveAll(server), options, output)).path, FILES, 'secret');
  }));

test('a password works on plain http, which has no WebCrypto @chromium', async ({ driver, server }) => {
  const tab = await driver.open(server.url.replace('127.0.0.1', 'plain.test'));
  expect(await tab.run(() => 'subtle' in crypto)).toBe(false);
  const { path } = await attemptIn(tab, { a: 'hello' }, { format: 'zip', password: 'secret' });
  await tab.close();
  assertDecrypts(path, { a: 'hello' }, 'secret');
});

test('save() takes the format from the file name, unless an option gives it', async ({ tab }) => {
  const STARTS = { zip: 'PK', gzip: '\x1f\x8b', tar: 'a\0' };
  for (const [name, options, format] of [
    ['x.zip', {}, 'zip'],
    ['X.ZIP', { deflate: true }, 'zip'],
    ['x.tar.gz', {}, 'gzip'],
    ['x.tgz', {}, 'gzip'],
    ['x.tar', {}, 'tar'],
    ['x.zip', { format: 'tar' }, 'tar'],
    ['x.zip', { gzip: true }, 'gzip'],
    ['x.tgz', { gzip: false }, 'tar'],
  ]) {
    const path = await tab.run(
      async ([name, options]) => {
        const chunks = [];
        pickInto({ write: (chunk) => void chunks.push(chunk) });
        await bundle({ a: 'hello' }, options).save(name);
        return upload(new Blob(chunks));
      },
      [name, options],
    );
    expect([name, readFileSync(path, 'latin1').slice(0, 2)]).toEqual([name, STARTS[format]]);
    assertWhole(path, { a: 'hello' }, ['bsdtar']);
  }
});
