// Runs jobs in a tab without holding it up, so that a test can look at them while they run.
import { rmSync } from 'node:fs';
import { setTimeout as wait } from 'node:timers/promises';
import { KiB, MiB } from '../content.js';
import { expect } from '../fixtures.js';
import { assertWhole } from '../judge.js';

/** What response heads and a short overlap may add to the bytes that a job counts. */
const SLACK = 128 * KiB;
/** A page that takes no byte for this long has taken all that it will. */
const QUIET_MS = 400;

/** One date for all makes equal content an equal archive. */
const DEFAULTS = { mtime: 1e12, retry: { delay: 10 } };

export const startJob = (tab, inputs, options, output = 'blob') =>
  tab.run(
    ([inputs, options, output]) => {
      globalThis.outcome = undefined;
      globalThis.job = bundle(inputs, options);
      const result = outputs[output](job);
      globalThis.ended = failure(result).then(async (error) => {
        globalThis.outcome = error.name === 'no failure' ? { archive: await result } : { error };
      });
    },
    [inputs, { ...DEFAULTS, ...options }, output],
  );

/** Gives the job's `report`, and its `error` or its archive's `digest`. */
export async function endOfJob(tab) {
  // In short turns, since a remote tab runs one piece of code at a time.
  while (!(await tab.run(() => Promise.race([ended, sleep(50)]).then(() => !!outcome))));
  return tab.run(async () => {
    const { archive, error } = outcome;
    const hash = archive && (await crypto.subtle.digest('SHA-256', await archive.arrayBuffer()));
    return { error, digest: hash && new Uint8Array(hash).join(), report: job.report };
  });
}

export const runJob = (tab, ...job) => startJob(tab, ...job).then(() => endOfJob(tab));

/** A browser drops the bytes that it has not handed over when a cut comes. That is not the library's waste. */
export const caughtUp = (tab, proxy) =>
  tab.run(
    async ([wanted, quiet]) => {
      for (let bytes, since; job.progress.bytes < wanted; await sleep(5)) {
        if (job.progress.bytes !== bytes) [bytes, since] = [job.progress.bytes, performance.now()];
        else if (performance.now() - since > quiet) return;
      }
    },
    [proxy.sent - SLACK, QUIET_MS],
  );

/** Resolves once the job has `bytes`, or has ended. */
export const reached = (tab, bytes) => tab.run((bytes) => until(() => outcome || job.progress.bytes >= bytes), bytes);

/** Resolves once the server has sent all that the browser will take. */
export async function wentQuiet(proxy) {
  for (let sent; sent !== proxy.sent; await wait(QUIET_MS)) sent = proxy.sent;
}

/** Sends `bytes` to a job with a `resumeKey`, and reloads the page under it. Gives how many it had stored. */
export async function reloadAfter(bytes, { tab, proxy }, ...job) {
  proxy.plan({ holdAt: bytes });
  await startJob(tab, ...job);
  await expect.poll(() => proxy.sent, { intervals: [20] }).toBe(bytes);
  // Not all of them: a request that the job closed has bytes that it never read.
  await expect.poll(() => storedBytes(tab), { intervals: [50] }).toBeGreaterThan(MiB);
  await caughtUp(tab, proxy);
  await expect
    .poll(() => tab.run(async () => job.progress.bytes - (await storedJobs())[0].bytes), { intervals: [50] })
    .toBeLessThan(SLACK);
  const stored = await storedBytes(tab);
  await tab.reload();
  return stored;
}

export const storedBytes = (tab) => tab.run(async () => (await storedJobs())[0]?.bytes ?? 0);

/** For each set of files, the digests of the archives that GNU tar has found whole. */
const judged = new WeakMap();

/** GNU tar extracts exactly `files` from the tab's last archive, or did so from one with the very same bytes. */
export async function expectWhole(tab, { error, digest }, files) {
  expect(error).toBeUndefined();
  if (judged.get(files)?.includes(digest)) return;
  const path = await tab.run(() => upload(outcome.archive));
  assertWhole(path, files, ['GNU tar']);
  rmSync(path);
  judged.set(files, [...(judged.get(files) ?? []), digest]);
}
