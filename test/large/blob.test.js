import assert from 'node:assert/strict';
import { test } from 'node:test';
import { inColdBrowser, ONE_GIB, TEN_GIB, verifyBlob } from '../support/large.js';

for (const [title, files, ranges] of [
  ['1 GiB', ONE_GIB, true],
  ['1 GiB from a server without ranges', ONE_GIB, false],
  ['10 GiB with a 9 GiB entry', TEN_GIB, true],
]) {
  test(`a Blob of ${title} is whole within 300 MiB`, (t) =>
    inColdBrowser(t, files, { ranges }, async ({ tab, server, measure, urls }) => {
      const { growth, result } = await measure(async (urls) => {
        const job = bundle(urls);
        globalThis.archive = await job.blob();
        return job.report.storage;
      }, urls);
      assert.equal(result, 'indexeddb');
      await verifyBlob(tab, server, files);
      assert(growth <= 300, `memory grew by ${growth} MiB`);
    }));
}
