// Set SCREENSHOTS to a folder, and each state is drawn there.
import { violations } from '../../support/axe.js';
import { part, test } from '../../support/element.js';
import { visitStates } from '../../support/element-states.js';
import { expect } from '../../support/fixtures.js';

const LOOKS = [
  ['light', 'lang="en"', 1000],
  ['dark', 'lang="en"', 360],
  ['light', 'lang="ar-EG" dir="rtl"', 360],
  ['dark', 'lang="ar-EG" dir="rtl"', 1000],
];

/** The states that follow one another with no press of a button, and those of a pause. */
const STEADY = ['running', 'paused', 'retrying', 'offline', 'handed', 'saved'];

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
  for (const [colorScheme, html, width] of LOOKS) {
    const title = `in every state of the ${place === 'el' ? 'button' : place}, axe finds nothing, and nothing jumps or overflows`;
    test(`${title}: ${colorScheme}, ${html}, ${width} px @chromium`, async ({ open, server }) => {
      const page = await open({
        html,
        attributes: 'resume-key="k" filename="photos.zip" folder',
        tray: place === 'tray',
      });
      await page.emulateMedia({ colorScheme });
      await page.setViewportSize({ width, height: 560 });
      const layouts = new Set();
      await visitStates(page, server, async (state) => {
        const { SCREENSHOTS } = process.env;
        if (SCREENSHOTS)
          await page.screenshot({ path: `${SCREENSHOTS}/${place}-${colorScheme}-${width}-${state}.png` });
        expect(await violations(page), state).toEqual([]);
        expect(await overflowing(page), state).toEqual([]);
        if (!STEADY.includes(state)) return;
        const home = page.locator(`#${place}`);
        const boxes = [home, part(home, 'progress'), part(home, place === 'el' ? 'primary' : 'secondary')];
        layouts.add(JSON.stringify(await Promise.all(boxes.map((each) => each.boundingBox()))));
      });
      expect([...layouts]).toHaveLength(1);
    });
  }
}
