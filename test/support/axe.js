import { readFileSync } from 'node:fs';

/** What axe finds on a Playwright page, shadow trees included. */
export async function violations(page) {
  if (!(await page.evaluate(() => 'axe' in globalThis)))
    await page.evaluate(readFileSync('node_modules/axe-core/axe.min.js', 'utf8'));
  return page.evaluate(async () => (await axe.run()).violations.map(({ id, nodes }) => `${id}: ${nodes[0].html}`));
}
