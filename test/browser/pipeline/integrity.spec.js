import { createHash } from 'node:crypto';
import { content, KiB, MiB } from '../../support/content.js';
import { expect, test } from '../../support/fixtures.js';

const ALGORITHMS = ['md5', 'sha1', 'sha256', 'sha384', 'sha512'];
const SIZE = 2 * MiB + 13;
const hashOf = (algorithm, bytes) => `${algorithm}-${createHash(algorithm).update(bytes).digest('hex')}`;

/** Two files for each algorithm, so that the states of one algorithm take turns. */
const serve = (server) =>
  [...ALGORITHMS, ...ALGORITHMS].map((algorithm, index) => ({
    src: server.file(`f${index}`, SIZE, { step: 100 * KiB }),
    integrity: hashOf(algorithm, content(`f${index}`, SIZE)),
  }));

/** Counts the page's workers, and the hashes that they give back. */
const watchWorkers = (tab) =>
  tab.run(() => {
    globalThis.seen = { started: 0, ended: 0, answers: 0 };
    globalThis.Worker = class extends Worker {
      constructor(url) {
        super(url);
        seen.started++;
        this.addEventListener('message', ({ data }) => data?.digest && seen.answers++);
      }
      terminate() {
        seen.ended++;
        super.terminate();
      }
    };
  });

const pack = (tab, inputs) =>
  tab.run(async (inputs) => ({ ...(await failure(outputs.stream(bundle(inputs)))), ...seen }), inputs);

test('large files share one worker, which finds a wrong hash and ends with the job @core', async ({ tab, server }) => {
  const inputs = serve(server);
  await watchWorkers(tab);
  const outcome = await pack(tab, inputs);
  expect(outcome).toMatchObject({ name: 'no failure', started: 1, ended: 1 });
  // One answer opens a hash, and WebKit may hand a whole file over in one chunk.
  expect(outcome.answers).toBeGreaterThanOrEqual(2 * inputs.length);
  const wrong = await pack(tab, [{ ...inputs[0], integrity: hashOf('md5', 'other') }]);
  expect(wrong).toMatchObject({ code: 'integrity', started: 2, ended: 2 });
  expect(wrong.message).toContain(inputs[0].integrity);
});

test('thousands of small entries start no worker', async ({ tab }) => {
  const inputs = Array.from({ length: 2000 }, (_, n) => ({
    name: `${n}`,
    data: `${n}`,
    integrity: hashOf('md5', `${n}`),
  }));
  await watchWorkers(tab);
  expect(await pack(tab, inputs)).toMatchObject({ name: 'no failure', started: 0 });
});

test('an abort in the middle of a file ends the worker', async ({ tab, server }) => {
  const input = { src: server.file('f', 64 * MiB, { stallAt: 32 * MiB }), integrity: hashOf('sha512', '') };
  await watchWorkers(tab);
  const outcome = await tab.run(async (input) => {
    const controller = new AbortController();
    const ended = failure(outputs.stream(bundle([input], { signal: controller.signal })));
    await until(() => seen.answers > 1);
    controller.abort();
    return { ...(await ended), ...seen };
  }, input);
  expect(outcome).toMatchObject({ name: 'AbortError', started: 1, ended: 1 });
});

// Only Chromium is driven without eval, which would allow WebAssembly too.
const POLICIES = {
  'no workers @core': "worker-src 'none'",
  'no WebAssembly @chromium': "script-src 'self'; worker-src blob:",
  'neither workers nor WebAssembly @chromium': "default-src 'self'; require-trusted-types-for 'script'",
};
for (const [title, policy] of Object.entries(POLICIES)) {
  test(`the main thread hashes under a CSP with ${title}`, async ({ tab, server }) => {
    const inputs = serve(server).slice(0, ALGORITHMS.length);
    server.pageHeaders = { 'content-security-policy': policy };
    await tab.reload();
    await watchWorkers(tab);
    expect(await pack(tab, inputs)).toMatchObject({ name: 'no failure', answers: 0 });
    const wrong = await pack(tab, [{ ...inputs[0], integrity: hashOf('md5', 'other') }]);
    expect(wrong.message).toContain(inputs[0].integrity);
  });
}

test('the worker hashes on plain http too @chromium', async ({ tab, server }) => {
  const inputs = serve(server).map((input) => ({ ...input, src: new URL(input.src).pathname }));
  await tab.page.goto(server.url.replace('127.0.0.1', 'plain.test'));
  expect(await tab.run(() => isSecureContext)).toBe(false);
  await watchWorkers(tab);
  const outcome = await pack(tab, inputs);
  expect(outcome.name).toBe('no failure');
  expect(outcome.answers).toBeGreaterThan(0);
});
