// Faults for downloads that depend on where a file stands, not on a count of requests: the library may send spare ones.
import { createReadStream } from 'node:fs';
import { content, KiB, MiB } from './content.js';
import { expect, OUTPUTS, test } from './fixtures.js';
import { assertLargeTar, assertWhole } from './judge.js';
import { gate, sendFile } from './server.js';

export { EXPOSED, HIDDEN } from './servers/cors.js';

export const OLD = 'Tue, 02 Jan 2024 03:04:05 GMT';

/** By `CUT`, a stream has passed on the start of a file of `SIZE`. */
export const SIZE = 3 * MiB;
export const CUT = 2 * MiB;
/** Enough for the library to want ranges of its own. */
export const LARGE = 72 * MiB;
/** What a cut may cost: an overlap, and a few small requests. */
export const SPARE = 68 * KiB;
/** For an answer that should be given up, so that little of it counts as sent. */
export const SLOW = { step: 32 * KiB, delay: 25 };

/** Where ranges of the library's own are likely: a title's ending, the output and the options. */
export const LARGE_RUNS = [
  ['in a Blob with resumeKey', 'blob', { resumeKey: 'job' }],
  ['in a saved file with resumeKey', 'save', { resumeKey: 'job' }],
  ['in a Blob @firefox', 'blob', {}],
];

/** Under a test's timeout, so that a job that hangs is reported with its progress. */
const PATIENCE_MS = 30_000;

/** Waits for the job that `begin` started. It polls, since a tab of Firefox or WebKit runs one call at a time. */
export async function outcomeIn(tab) {
  for (const due = Date.now() + PATIENCE_MS; Date.now() < due; ) {
    const outcome = await tab.run(() => Promise.race([latest.outcome, sleep(40)]));
    if (outcome) return outcome;
  }
  throw new Error(`The job has not ended: ${await tab.run(() => JSON.stringify(latest.job.progress))}`);
}

export const beginIn = (tab, inputs, options = {}, output = 'blob') =>
  tab.run((args) => begin(...args), [inputs, options, output]);

export const attemptIn = (tab, ...args) => beginIn(tab, ...args).then(() => outcomeIn(tab));

/** Waits until the page has read up to `offset`, or for 2 s: a browser may hold the last bytes back. */
export const arrivalIn = (tab, offset) =>
  tab.run((offset) => {
    const due = performance.now() + 2000;
    return until(() => standsAt(offset) || performance.now() > due);
  }, offset);

/** Runs `check` for every output, and tells of all that fail. */
export async function forEachOutput(check) {
  const failures = [];
  for (const output of OUTPUTS) {
    await test.step(output, () => check(output)).catch((error) => failures.push([output, error]));
  }
  if (!failures.length) return;
  throw new Error(failures.map(([output, { message }]) => `${output}: ${message}`).join('\n'), {
    cause: failures[0][1],
  });
}

/** Sends a file as `sendFile` does, or else a `status` with a `body`, or no answer at all with `drop`. */
export function answer(request, response, options) {
  if (options.drop) return request.socket.resetAndDestroy();
  if (options.status) return response.writeHead(options.status, options.headers).end(options.body);
  return sendFile(request, response, options);
}

/** Serves a file of `SIZE` with the options that `script(request, earlierRequests)` gives. Gives `{ src, sent }`. */
export function scripted(site, name, script) {
  const earlier = site.log.length;
  const src = site.route(`/${name}`, (request, response, count) =>
    answer(request, response, { seed: name, size: SIZE, ...script(request, count) }),
  );
  const requests = () => site.log.slice(earlier).filter(({ path }) => path === `/${name}`);
  return { src, requests, sent: () => requests().reduce((sum, { sent }) => sum + sent, 0) };
}

/**
 * Serves a file that is cut once at each of `cuts`, when the page has read that far.
 * @param later Further options from the first cut on, or a function of the request and of the count since that cut.
 */
export function cutFile(tab, site, name, { cuts = [CUT], ...options } = {}, later = {}) {
  let done = 0;
  let since = 0;
  return scripted(site, name, (request) => {
    const changes = done && (typeof later === 'function' ? later(request, since++) : later);
    const cutAt = cuts[done];
    const linger = async () => {
      // The test may be over, and the tab closed.
      await arrivalIn(tab, cutAt).catch(() => {});
      if (cuts[done] === cutAt) done++;
    };
    return { ...options, cutInside: cutAt, linger, ...changes };
  });
}

/** Serves a file whose first answer stands still at `CUT` until `release()`. Later requests get `later`. */
export function heldFile(site, name, options = {}, later = {}) {
  const held = gate();
  const file = scripted(site, name, (_, count) => ({ ...options, ...(count ? later : { stallAt: CUT, gate: held }) }));
  return { ...file, release: held.open };
}

/** The job gave an archive of exactly `files`, and had no doubts. A string stands for the served file of that seed. */
export function expectWhole({ error, path, report }, files) {
  expect(error).toBeUndefined();
  const entries = Object.entries(files).map(([name, data]) => [
    name,
    typeof data === 'string' ? content(data, SIZE) : data,
  ]);
  assertWhole(path, Object.fromEntries(entries), ['GNU tar', 'bsdtar']);
  expect(report.unverified ?? []).toEqual([]);
}

/** @param files As for `assertLargeTar`. */
export async function expectLargeWhole({ error, path }, files) {
  expect(error).toBeUndefined();
  await assertLargeTar(createReadStream(path), files);
}

export const storedBytes = (tab, resumeKey) =>
  tab.run(async (key) => (await storedJobs()).find(({ resumeKey }) => resumeKey === key)?.bytes ?? 0, resumeKey);

/** Lets a job fail at a cut, so that `resumeKey` holds `bytes`. */
export async function failAndKeep(tab, inputs, resumeKey, bytes = CUT) {
  const { error } = await attemptIn(tab, inputs, { resumeKey, retry: 0, concurrency: 1 });
  expect([error?.code, await storedBytes(tab, resumeKey)]).toEqual(['network', bytes]);
}
