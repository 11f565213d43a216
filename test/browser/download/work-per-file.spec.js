// Work is counted by V8's coverage, in calls and blocks, so that the speed of the machine plays no part.
import { expect, test } from '../../support/fixtures.js';

const FEW = 100;
const MANY = 8 * FEW;

/** How much code runs for each of `count` small files, when `concurrency` lets them all go at once. */
async function workPerFile(tab, count, output) {
  await tab.page.coverage.startJSCoverage();
  // Only code that is compiled from now on is counted in full.
  await tab.reload();
  const files = await tab.run(
    async ([count, output]) => {
      const list = Array.from({ length: count }, (_, index) => `/f${index}`);
      const answer = async () => new Response('a,b', { headers: { 'content-length': 3 } });
      const job = bundle(list, { concurrency: count, fetch: answer });
      await outputs[output](job);
      return job.progress.files;
    },
    [count, output],
  );
  expect(files).toBe(count);
  const scripts = await tab.page.coverage.stopJSCoverage();
  const ranges = scripts.flatMap(({ functions }) => functions).flatMap(({ ranges }) => ranges);
  return ranges.reduce((sum, range) => sum + range.count, 0) / count;
}

for (const output of ['blob', 'stream']) {
  test(`the work for a file in a ${output} does not grow with concurrency @chromium`, async ({ tab }) => {
    const few = await workPerFile(tab, FEW, output);
    expect(await workPerFile(tab, MANY, output)).toBeLessThan(2 * few);
  });
}
