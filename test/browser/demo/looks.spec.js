import { gnuTar } from '../../support/archives.js';
import { violations } from '../../support/axe.js';
import { button, press } from '../../support/element.js';
import { expect } from '../../support/fixtures.js';
import { toFile } from '../../support/judge.js';
import { holdLastScan, signIn, start, test, visit } from './site.js';

const LONG = 'long'.repeat(20);

for (const [colorScheme, width] of [
  ['light', 1200],
  ['dark', 360],
]) {
  test(`axe finds nothing on any page in ${colorScheme} at ${width} px, and nothing overflows @chromium`, async ({
    demo,
  }) => {
    test.slow();
    async function check() {
      await expect(button(demo, 'Resume')).toBeVisible();
      const overflows = (await demo.evaluate(() => document.documentElement.scrollWidth)) > width;
      const url = demo.url();
      expect.soft({ url, overflows, axe: await violations(demo) }).toEqual({ url, overflows: false, axe: [] });
    }
    await demo.emulateMedia({ colorScheme });
    await demo.setViewportSize({ width, height: 800 });
    await holdLastScan(demo, 'coast');
    await start(demo, 'coast');
    await press(demo, 'Pause');
    await check();
    for (const name of ['Your folder', 'Encrypted', 'Own panel', 'Settings', 'Members']) {
      await visit(demo, name);
      await check();
    }
    await signIn(demo, LONG);
    await check();
    await visit(demo, 'Viewer');
    await demo.setInputFiles('#archive', await toFile(gnuTar({ [`top/${LONG}`]: '' })));
    await expect(demo.locator('#tree')).toContainText(LONG);
    await check();
    await visit(demo, 'Paste links');
    await press(demo, 'Download the list');
    await demo.locator('#urls').fill(`/${LONG}.jpg\nno link`);
    await check();
  });
}
