// Leaves bytes under a resumeKey, as a run that was stopped does.
import { beginIn, outcomeIn, storedBytes } from './downloads.js';
import { expect } from './fixtures.js';

/** A thousand files take long on a busy machine, so only the test's own time limit counts. */
const soon = (read) => expect.poll(read, { intervals: [20], timeout: 0 });

async function stop(tab) {
  await tab.run(() => void latest.job.stop());
  await outcomeIn(tab);
}

/** Stores all of `inputs`. A further entry on `server` never comes, so that the job cannot end and drop them. */
export async function keepFinished(tab, server, inputs, resumeKey, options = {}) {
  const isAsked = () => [...server.open].some(({ path }) => path === '/never');
  await beginIn(tab, [...inputs, server.route('/never', () => {})], { resumeKey, ...options });
  await soon(() => tab.run(() => latest.job.progress.files)).toBe(inputs.length);
  await soon(isAsked).toBe(true);
  await stop(tab);
  await soon(isAsked).toBe(false);
}

/** Stores at least `bytes` of `inputs`, whose server must then stand still. */
export async function keepStart(tab, inputs, resumeKey, bytes) {
  await beginIn(tab, inputs, { resumeKey });
  await soon(() => tab.run(() => latest.job.progress.bytes)).toBeGreaterThanOrEqual(bytes);
  await stop(tab);
  expect(await storedBytes(tab, resumeKey)).toBeGreaterThanOrEqual(bytes);
}
