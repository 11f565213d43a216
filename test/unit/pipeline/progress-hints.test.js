import assert from 'node:assert/strict';
import { test } from 'node:test';
import { bundle } from '../../../dist/index.js';

const [COUNT, SIZE] = [2000, 1000];

/** The progress as each page of a hundred is asked for. */
async function atEachPage(expected, count = COUNT) {
  const seen = [];
  async function* paged() {
    for (let index = 0; index < count; index++) {
      if (index % 100 === 0) seen.push({ ...job.progress, share: index / count });
      yield `http://a.test/${index}`;
    }
  }
  const job = bundle(paged(), { expected, fetch: async () => new Response(new Uint8Array(SIZE)) });
  await job.blob();
  return { seen, last: job.progress };
}

for (const expected of [{ files: COUNT }, { bytes: COUNT * SIZE }, { files: COUNT, bytes: COUNT * SIZE }]) {
  test(`a paged list moves the bar evenly with ${Object.keys(expected)}`, async () => {
    for (const { fraction, share, totalFiles, totalBytes } of (await atEachPage(expected)).seen) {
      assert(Math.abs(fraction - share) < 0.05, `${fraction} at ${share}`);
      assert.deepEqual([totalFiles, totalBytes], [expected.files, expected.bytes]);
    }
  });
}

test('a wrong hint changes nothing but the bar', async () => {
  const count = 300;
  for (const expected of [
    { files: 0, bytes: 0 },
    { files: 150, bytes: 10 },
    { files: 1e6, bytes: 1e12 },
  ]) {
    const { seen, last } = await atEachPage(expected, count);
    assert(
      seen.every(({ fraction, files, totalFiles = files }) => fraction >= 0 && fraction < 1 && files <= totalFiles),
    );
    assert.deepEqual([last.fraction, last.totalFiles, last.totalBytes], [1, count, count * SIZE]);
  }
});
