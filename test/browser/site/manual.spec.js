// The HTML of docs/server-rendered.md, run as it is printed.
import { readFileSync } from 'node:fs';
import { content, KiB, MiB } from '../../support/content.js';
import { downloaded, held, press } from '../../support/element.js';
import { expect, test } from '../../support/fixtures.js';
import { assertWhole } from '../../support/judge.js';

const BLOCKS = [...readFileSync('docs/server-rendered.md', 'utf8').matchAll(/^```html\n(.*?)^```/gms)];
const [LAYOUT, BUTTON, , ON_USER_CHANGE] = BLOCKS.map(([, html]) => html);

async function beginAsAnn({ driver, server }) {
  server.file('invoices/1.pdf', KiB * 2);
  const { release } = held(server, 'invoices/2.pdf');
  server.route('/static/element.min.js', (_, response) => response.end(readFileSync('dist/script/element.min.js')));
  server.route('/as/*', ({ url }, response) => {
    const [, , user, page] = url.split('/');
    const body = LAYOUT + ON_USER_CHANGE.replaceAll('{{ user.id }}', user) + (page ? BUTTON : '');
    response.setHeader('content-type', 'text/html; charset=utf-8').end(`<!doctype html>${body}`);
  });
  const { page } = await driver.open(`${server.url}/as/ann/invoices`);
  const storedBytes = () => page.evaluate(async () => (await tarhaul.storedJobs())[0]?.bytes);
  await press(page, 'Download all');
  await expect.poll(storedBytes).toBe(MiB + 2 * KiB);
  return { page, release, storedBytes };
}

test('a download goes on in the next page of the same user @chromium', async ({ driver, server }) => {
  const { page, release } = await beginAsAnn({ driver, server });
  await page.goto(`${server.url}/as/ann`);
  const download = await downloaded(page, release);
  const files = { '1.pdf': content('invoices/1.pdf', 2 * KiB), '2.pdf': content('invoices/2.pdf', 2 * MiB) };
  assertWhole(await download.path(), files, ['7-Zip']);
  expect([download.suggestedFilename(), server.requests('invoices/1.pdf').length]).toEqual(['invoices.zip', 1]);
  await page.close();
});

test('another user of the tab gets nothing of it @chromium', async ({ driver, server }) => {
  const { page, storedBytes } = await beginAsAnn({ driver, server });
  await page.goto(`${server.url}/as/bob`);
  await expect.poll(storedBytes).toBeUndefined();
  expect(await page.evaluate(() => sessionStorage.length)).toBe(0);
  await expect.poll(() => page.evaluate(() => tarhaul.downloads.getSnapshot().length)).toBe(0);
  await page.close();
});
