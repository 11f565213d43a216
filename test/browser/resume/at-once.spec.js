// A resume asks for new bytes first, and does not read or check what it need not.
import { createHash } from 'node:crypto';
import { renameSync } from 'node:fs';
import { content, KiB, MiB } from '../../support/content.js';
import { attemptIn, beginIn, expectWhole, outcomeIn } from '../../support/downloads.js';
import { keepFinished } from '../../support/earlier-run.js';
import { expect, test } from '../../support/fixtures.js';
import {
  assertEveryFileOnce,
  checkedIn,
  extractParts,
  filesOf,
  save,
  serve,
  taken,
  watchLinks,
} from '../../support/parts.js';

const contentsOf = (files) => Object.fromEntries(files.map(([name, size]) => [name, content(name, size)]));

test('with revalidate: false, finished files cost no request, and stay as they were @core', async ({ tab, server }) => {
  const files = filesOf(3, 100 * KiB);
  const urls = serve(server, files);
  await keepFinished(tab, server, urls, 'job');
  serve(server, files, { seed: 'changed' });
  server.forget();
  const outcome = await attemptIn(tab, [...urls, server.file('new', 9)], { resumeKey: 'job', revalidate: false });
  expectWhole(outcome, contentsOf([...files, ['new', 9]]));
  expect(server.log.map(({ path }) => path)).toEqual(['/new']);
});

test('with revalidate: false, another query is still no evidence without a key', async ({ tab, server }) => {
  const src = server.file('get', 100 * KiB, { etag: '"same"' });
  await keepFinished(tab, server, [{ name: 'f', src: `${src}?id=1` }], 'job');
  server.file('get', 100 * KiB, { etag: '"same"', seed: 'other' });
  const outcome = await attemptIn(tab, [{ name: 'f', src: `${src}?id=2` }], { resumeKey: 'job', revalidate: false });
  expectWhole(outcome, { f: content('other', 100 * KiB) });
});

for (const [what, files] of Object.entries({ bytes: filesOf(6, 10 * MiB), entries: filesOf(1100, 10) })) {
  test(`a new file is asked for while a stopped reader has more stored ${what} before it than may wait`, async ({
    tab,
    server,
  }) => {
    test.slow();
    const urls = serve(server, files);
    await keepFinished(tab, server, urls, 'job');
    await tab.run(
      async (urls) => {
        globalThis.reader = bundle(urls, { resumeKey: 'job', revalidate: false }).stream().getReader();
        await reader.read();
      },
      [...urls, server.file('new', 9)],
    );
    await expect.poll(() => server.requests('new').length).toBe(1);
    await tab.run(() => reader.cancel());
  });
}

/** Counts the bytes that the page reads from Blobs. */
const countReads = (tab) =>
  tab.run(() => {
    const { arrayBuffer } = Blob.prototype;
    globalThis.bytesRead = 0;
    Blob.prototype.arrayBuffer = function () {
      bytesRead += this.size;
      return arrayBuffer.call(this);
    };
  });

const ALL_HASHES = { format: 'zip', manifest: true };

for (const [first, isReadAgain] of [
  [ALL_HASHES, false],
  [{ format: 'tar', manifest: true }, true],
  [{ format: 'zip' }, true],
]) {
  test(`a zip with a manifest ${isReadAgain ? 'reads' : 'does not read'} what ${JSON.stringify(first)} has stored`, async ({
    tab,
    server,
  }) => {
    const files = filesOf(3, 2 * MiB);
    const inputs = files.map(([name, size]) => ({
      src: server.file(name, size),
      integrity: `sha256-${createHash('sha256').update(content(name, size)).digest('hex')}`,
    }));
    await keepFinished(tab, server, inputs, 'job', first);
    await tab.reload();
    await countReads(tab);
    await beginIn(tab, inputs, { resumeKey: 'job', ...ALL_HASHES });
    const { path, report } = await outcomeIn(tab);
    renameSync(path, `${path}.zip`);
    expect([checkedIn(extractParts([`${path}.zip`])), report.resumedBytes]).toEqual([3, 6 * MiB]);
    expect((await tab.run(() => bytesRead)) >= 2 * MiB).toBe(isReadAgain);
  });
}

test('a file that is under way is not read back by each later page, and is known in its part @core', async ({
  tab,
  server,
}) => {
  const size = 30 * MiB;
  const inputs = [{ name: 'f', src: `${server.url}/f`, key: 'f' }, server.file('g', 9), server.route('/h', () => {})];
  const begin = (inputs) =>
    tab.run((inputs) => {
      globalThis.job = bundle(inputs, { resumeKey: 'job' });
      globalThis.ended = job.save('all.zip', { partSize: 2 ** 20 }).catch(() => {});
    }, inputs);
  const stop = async () => {
    await tab.run(() => job.stop() ?? ended);
    await tab.reload();
    await watchLinks(tab);
  };
  await watchLinks(tab);
  for (const stallAt of [13 * MiB, 25 * MiB]) {
    server.file('f', size, { stallAt });
    await countReads(tab);
    await begin(inputs);
    await expect.poll(() => tab.run(() => job.progress.bytes)).toBeGreaterThanOrEqual(stallAt);
    expect(await tab.run(() => bytesRead)).toBeLessThan(2 * MiB);
    await stop();
  }
  server.file('f', size);
  await begin(inputs);
  await expect.poll(() => tab.run(() => job.report.parts?.length)).toBe(1);
  const first = await taken(tab);
  await stop();
  // With another ETag, only its fingerprint shows that the first part holds it. That is made in one go now.
  server.file('f', size, { etag: '"new"' });
  const rest = await save(tab, [...inputs.slice(0, 2), server.file('h', 9)], 'all.zip', 2 ** 20, { resumeKey: 'job' });
  assertEveryFileOnce(
    [...first, ...rest.paths],
    [
      ['f', size],
      ['g', 9],
      ['h', 9],
    ],
  );
});
