import assert from 'node:assert/strict';
import { createReadStream } from 'node:fs';
import { test } from 'node:test';
import { assertLargeTar } from '../support/judge.js';
import { inColdBrowser, TEN_GIB } from '../support/large.js';

test('10 GiB stream to disk through StreamSaver, whole, within 200 MiB', (t) =>
  inColdBrowser(t, TEN_GIB, {}, async ({ tab, measure, urls }) => {
    const download = tab.page.waitForEvent('download');
    const { growth } = await measure(
      (urls) => bundle(urls).save('large.tar', { via: 'streamsaver', streamSaverUrl: '/streamsaver/mitm.html' }),
      urls,
    );
    await assertLargeTar(createReadStream(await (await download).path(), { highWaterMark: 2 ** 20 }), TEN_GIB);
    assert(growth <= 200, `memory grew by ${growth} MiB`);
  }));

test('10 GiB stream to a reader, from a server without ranges, within 200 MiB', (t) =>
  inColdBrowser(t, TEN_GIB, { ranges: false }, async ({ measure, urls }) => {
    const { growth, result } = await measure(async (urls) => {
      let size = 0;
      for await (const chunk of bundle(urls)) size += chunk.length;
      return size;
    }, urls);
    // A header for each entry, a pax record for the one over 8 GiB, and the closing blocks.
    assert.equal(result, 10 * 2 ** 30 + (3 + 2 + 2) * 512);
    assert(growth <= 200, `memory grew by ${growth} MiB`);
  }));
