import assert from 'node:assert/strict';
import { test } from 'node:test';
import { GiB, MiB } from '../support/content.js';
import { inColdBrowser } from '../support/large.js';

const SIZES = {
  '1 GiB': Array.from({ length: 8 }, (_, index) => [`part${index}`, 128 * MiB]),
  '10 GiB with a 9 GiB entry': [
    ['before', 512 * MiB],
    ['huge', 9 * GiB],
    ['after', 512 * MiB],
  ],
};

for (const [title, files] of Object.entries(SIZES)) {
  for (const ranges of [true, false]) {
    test(`a Blob of ${title}, from a server ${ranges ? 'with' : 'without'} ranges, is whole within 300 MiB`, (t) =>
      inColdBrowser(t, files, { ranges }, async ({ measure, verifyBlob, urls }) => {
        const { growth, result } = await measure(async (urls) => {
          const job = bundle(urls);
          globalThis.archive = await job.blob();
          return job.report.storage;
        }, urls);
        assert.equal(result, 'indexeddb');
        await verifyBlob();
        assert(growth <= 300, `memory grew by ${growth} MiB`);
      }));
  }
}
