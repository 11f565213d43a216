// Set SCREENSHOTS to a folder, and each state is drawn there.
import { LABELS } from '../../../dist/words/labels.js';
import { violations } from '../../support/axe.js';
import { part, test } from '../../support/element.js';
import { visitStates } from '../../support/element-states.js';
import { expect } from '../../support/fixtures.js';

const LOOKS = [
  ['light', 'en', 1000],
  ['dark', 'de', 360],
  ['light', 'ar', 360],
  ['dark', 'ar', 1000],
  // These add little for axe, and are for the eye.
  ...(process.env.SCREENSHOTS
    ? [
        ['light', 'de', 360],
        ['dark', 'ar', 360],
        ['light', 'de', 1000],
        ['dark', 'de', 1000],
        ['light', 'ar', 1000],
      ]
    : []),
];

/** The states that follow one another with no press of a button, and those of a pause. */
const STEADY = {
  el: ['running', 'paused', 'retrying', 'offline', 'handed', 'saved'],
  tray: ['running', 'paused', 'handed', 'saved'],
};

/** Whatever sticks out of the window, or has to be scrolled sideways. */
const overflowing = (page) =>
  page.evaluate(() =>
    [document, el.shadowRoot, window.tray?.shadowRoot]
      .flatMap((root) => [...(root?.querySelectorAll('*') ?? [])])
      // What a closed row keeps for screen readers is clipped.
      .filter((node) => !node.closest('.closed .words, .unseen'))
      .filter((node) => {
        const { left, right } = node.getBoundingClientRect();
        const scrolls = getComputedStyle(node).overflowX === 'auto' && node.scrollWidth > node.clientWidth;
        return scrolls || (node.checkVisibility() && (left < 0 || right > innerWidth));
      })
      .map((node) => node.outerHTML.slice(0, 80)),
  );

for (const place of ['el', 'tray']) {
  for (const [colorScheme, lang, width] of LOOKS) {
    const title = `in every state of the ${place === 'el' ? 'button' : place}, axe finds nothing, and nothing jumps or overflows`;
    test(`${title}: ${colorScheme}, ${lang}, ${width} px @chromium`, async ({ open, server }) => {
      test.slow();
      const language = lang === 'en' ? undefined : lang;
      const labels = language ? (await import(`tarhaul/element/locales/${lang}`)).default : LABELS;
      const page = await open({
        html: lang === 'ar' ? 'lang="ar-EG" dir="rtl"' : `lang="${lang}"`,
        attributes: 'resume-key="k" filename="photos.zip" folder',
        tray: place === 'tray',
        language,
      });
      await page.emulateMedia({ colorScheme });
      await page.setViewportSize({ width, height: 640 });
      const home = page.locator(`#${place}`);
      async function check(name) {
        const { SCREENSHOTS } = process.env;
        if (SCREENSHOTS)
          await home.screenshot({ path: `${SCREENSHOTS}/${place}-${lang}-${colorScheme}-${width}-${name}.png` });
        expect(await violations(page), name).toEqual([]);
        expect(await overflowing(page), name).toEqual([]);
      }
      const layouts = new Set();
      await visitStates(page, server, labels, async (state) => {
        if (place === 'tray' && state === 'idle') return;
        await check(state);
        const boxes =
          place === 'el' ? [home, part(home, 'progress'), part(home, 'primary')] : [home, part(home, 'secondary')];
        if (STEADY[place].includes(state))
          layouts.add(JSON.stringify(await Promise.all(boxes.map((each) => each.boundingBox()))));
        if (place !== 'tray') return;
        const name = part(home, 'name').first();
        await name.press('Enter');
        for (const summary of await home.locator('summary').all()) await summary.press('Enter');
        await check(`${state}-open`);
        await name.press('Enter');
      });
      expect([...layouts]).toHaveLength(1);
    });
  }
}
