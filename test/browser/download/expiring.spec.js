// Links and tokens that run out.
import { setTimeout as sleep } from 'node:timers/promises';
import { content, KiB, MiB } from '../../support/content.js';
import {
  attemptIn,
  cutFile,
  expectLargeWhole,
  expectWhole,
  forEachOutput,
  HIDDEN,
  LARGE,
  OLD,
  outcomeIn,
  SIZE,
  SPARE,
  scripted,
} from '../../support/downloads.js';
import { expect, OUTPUTS, test } from '../../support/fixtures.js';
import { gate } from '../../support/server.js';

test.describe('a large file with resumeKey', () => {
  /** About 80 MiB a second. */
  const FAST = { size: LARGE, step: MiB, delay: 10, headers: HIDDEN, modified: OLD };

  async function expectBrought(tab, src, output) {
    const outcome = await attemptIn(tab, [{ name: 'f', src }], { resumeKey: 'job' }, output);
    await expectLargeWhole(outcome, [['f', LARGE]]);
  }

  for (const [link, output] of [
    ['f?Policy=e30&Key-Pair-Id=K1', 'blob'],
    ['f?token=1', 'stream'],
    ['signed/1700000000/f', 'save'],
  ]) {
    test(`comes to ${output} from /${link}, which expires halfway`, async ({ tab, server }) => {
      scripted(server, link.split('?')[0], () =>
        server.sent() > LARGE / 2 ? { status: 403 } : { ...FAST, seed: 'f' },
      );
      await expectBrought(tab, `/${link}`, output);
    });
  }

  for (const output of OUTPUTS) {
    const core = output === 'blob' ? ' @core' : '';
    test(`comes to ${output} from a link on another origin that is good for two uses${core}`, async ({
      tab,
      other,
    }) => {
      const { src } = scripted(other, 'f', (_, count) => ({ ...FAST, ...(count > 1 && { status: 410 }) }));
      await expectBrought(tab, src, output);
    });
  }
});

test.describe('the error for a refused link', () => {
  const ADVICE = /\bsrc\b.*\bfunction\b|\bfunction\b.*\bsrc\b/;

  for (const status of [400, 401, 403, 410]) {
    test(`advises src as a function after a ${status} to a query, at the start and after a cut`, ({ tab, server }) =>
      forEachOutput(async (output) => {
        for (const src of [server.file('a', 0, { status }), cutFile(tab, server, 'b', {}, { status }).src]) {
          const { error } = await attemptIn(tab, [`${src}?Signature=secret`], {}, output);
          expect(error).toMatchObject({ code: 'http', status, message: expect.stringMatching(ADVICE) });
          expect(error.message).not.toContain('secret');
        }
      }));
  }

  test('gives no such advice without a query, or for a missing file', async ({ tab, server }) => {
    for (const src of [server.file('a', 0, { status: 403 }), '/missing?Signature=secret']) {
      expect((await attemptIn(tab, [src])).error).toMatchObject({ message: expect.not.stringMatching(ADVICE) });
    }
  });
});

test.describe('a 401', () => {
  /** The app's fetch sends the next token, from 1, with every request. */
  async function attemptWithTokens(tab, inputs, output) {
    await tab.run(
      ([inputs, output]) => {
        let token = 0;
        const send = (input, init) =>
          fetch(input, { ...init, headers: { ...init.headers, authorization: `Bearer ${++token}` } });
        begin(inputs, { fetch: send }, output);
      },
      [inputs, output],
    );
    return outcomeIn(tab);
  }

  test("is asked again through the app's fetch, for each file", ({ tab, server }) =>
    forEachOutput(async (output) => {
      const list = ['a', 'b'].map((name) => server.file(name, 9, { status: 401 }, {}));
      expectWhole(await attemptWithTokens(tab, list, output), { a: content('a', 9), b: content('b', 9) });
    }));

  test('after a cut costs none of the bytes', ({ tab, server }) =>
    forEachOutput(async (output) => {
      const { src, sent } = cutFile(tab, server, 'f', {}, (_, count) => !count && { status: 401 });
      expectWhole(await attemptWithTokens(tab, [src], output), { f: 'f' });
      expect(sent()).toBeLessThan(SIZE + SPARE);
    }));

  test("is final the second time, and at once without an app's fetch", ({ tab, server }) =>
    forEachOutput(async (output) => {
      server.forget();
      const src = server.file('f', 0, { status: 401 });
      expect((await attemptWithTokens(tab, [src], output)).error).toMatchObject({ code: 'http', status: 401 });
      expect((await attemptIn(tab, [src], {}, output)).error).toMatchObject({ code: 'http', status: 401 });
      expect(server.log.map(({ headers }) => headers.authorization)).toEqual(['Bearer 1', 'Bearer 2', undefined]);
    }));
});

for (const way of ['src', 'fetch']) {
  test(`a ${way} function is not called while its request would queue in the browser`, ({ tab, other }) =>
    forEachOutput(async (output) => {
      other.forget();
      const held = gate();
      const names = Array.from({ length: 12 }, (_, index) => `f${index}`);
      const urls = names.map((name) => other.file(name, 8 * KiB, { headers: HIDDEN, stallAt: 4 * KiB, gate: held }));
      await tab.run(
        ([way, urls, output]) => {
          globalThis.calls = 0;
          const counted =
            (call) =>
            (...args) =>
              ++calls && call(...args);
          const list = urls.map((url, index) => ({ name: `f${index}`, src: way === 'src' ? counted(() => url) : url }));
          begin(list, { concurrency: 12, ...(way === 'fetch' && { fetch: counted(fetch) }) }, output);
        },
        [way, urls, output],
      );
      await expect.poll(() => other.open.size, { intervals: [20] }).toBeGreaterThan(3);
      await sleep(200);
      const whileHeld = await tab.run(() => calls);
      held.open();
      expectWhole(await outcomeIn(tab), Object.fromEntries(names.map((name) => [name, content(name, 8 * KiB)])));
      expect(whileHeld).toBeLessThanOrEqual(6);
    }));
}
