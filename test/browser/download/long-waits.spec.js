// The default waits at their true length, on Playwright's clock.
import { launchChromium, openTab } from '../../support/chromium.js';
import { content } from '../../support/content.js';
import { answer, expectWhole, HIDDEN, outcomeIn } from '../../support/downloads.js';
import { test as base, expect } from '../../support/fixtures.js';

const SECOND = 1000;
const FILES = { a: content('a', 9), b: content('b', 9), c: content('c', 9) };

const test = base.extend({
  /** A clock holds for all tabs of a browser and cannot be removed, so these tests have a browser of their own. */
  clocked: [
    async ({ engine: _ }, use) => {
      const browser = await launchChromium();
      await browser.context.clock.install();
      await use(browser.context);
      await browser.close();
    },
    { scope: 'worker' },
  ],

  /** Fetches "a", "b" and "c" from another origin. Time passes only while the page awaits a timer or a held answer. */
  run: async ({ clocked, server, other }, use) => {
    const tab = await openTab(clocked, server.url);
    await tab.run(() => {
      const real = fetch;
      globalThis.unanswered = 0;
      globalThis.fetch = (...args) => {
        unanswered++;
        return real(...args).finally(() => unanswered--);
      };
    });

    /** "b" gets the options that `script(seconds, secondsWhenAsked)` gives, and no answer while that is `'hold'`. */
    await use(async (output, script, step = 5) => {
      let seconds = 0;
      let isServed = false;
      const held = new Set();
      const list = [
        other.file('a', 9, { headers: HIDDEN }),
        other.route('/b', (request, response) => {
          const asked = seconds;
          const reply = () => {
            const options = script(seconds, asked);
            if (options === 'hold') return held.add(reply);
            held.delete(reply);
            isServed ||= !options;
            answer(request, response, { seed: 'b', size: 9, headers: HIDDEN, ...options });
          };
          response.on('close', () => held.delete(reply));
          reply();
        }),
        other.file('c', 9, { headers: HIDDEN }),
      ];
      await clocked.clock.pauseAt((await tab.run(() => Date.now())) + 60 * SECOND);
      await tab.run(([list, output]) => begin(list, { retry: undefined }, output), [list, output]);
      await tab.run(() => void latest.outcome.then(() => Object.assign(latest, { isOver: true })));
      while (!isServed && seconds < 600) {
        const page = await tab.run(() => ({ unanswered, isOver: latest.isOver }));
        if (page.isOver) break;
        const isBusy = !other.requests('b').length || page.unanswered > held.size;
        await clocked.clock.runFor(isBusy ? 1 : step * SECOND);
        if (!isBusy) seconds += step;
        for (const reply of held) reply();
      }
      await clocked.clock.resume();
      return outcomeIn(tab);
    });
    expect(await tab.run(() => unhandled)).toEqual([]);
    await tab.close();
  },
});

for (const output of ['blob', 'stream']) {
  test.describe(`@chromium for a ${output},`, () => {
    test('two minutes of 429 with a hidden Retry-After are waited out', async ({ run }) => {
      const refusal = { status: 429, headers: { ...HIDDEN, 'retry-after': '60' } };
      expectWhole(await run(output, (seconds) => seconds < 120 && refusal), FILES);
    });

    test('a minute of 502 to 504 is waited out', async ({ run }) => {
      expectWhole(await run(output, (seconds) => seconds < 60 && { status: 502 + (seconds % 3) }), FILES);
    });

    test('a 403 without CORS headers among good files fails within 30 s, and CORS is named', async ({ run }) => {
      const asked = [];
      const { error } = await run(output, (seconds) => asked.push(seconds) && { status: 403, headers: {} }, 1);
      expect(asked.at(-1)).toBeLessThanOrEqual(30);
      expect(error).toMatchObject({ entry: 'b', message: expect.stringContaining('CORS') });
    });

    test('an export that takes 70 s to its first byte is started twice', async ({ run, other }) => {
      expectWhole(await run(output, (seconds, asked) => seconds < asked + 70 && 'hold'), FILES);
      expect(other.requests('b')).toHaveLength(2);
    });
  });
}
