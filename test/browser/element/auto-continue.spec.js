// What a download that continues by itself takes from the page that it reaches.
import { content, KiB, MiB } from '../../support/content.js';
import { button, downloaded, firstMiBStored, held, part, press, set, stored, test } from '../../support/element.js';
import { expect } from '../../support/fixtures.js';
import { assertLocked, assertWhole } from '../../support/judge.js';

/** Each load runs `script(argument)` before the elements are defined, as a page's own code would. */
async function openWith(open, script, argument) {
  const page = await open({ tray: true, attributes: 'filename="all.zip" resume-key="k"', define: false });
  const setUp = async (next = script) => {
    await page.evaluate(next, argument);
    await page.evaluate(() => {
      tray.autoContinue = true;
      return import('/element.js').then(() => {});
    });
  };
  await setUp();
  return { page, reload: (next) => page.reload().then(() => setUp(next)) };
}

const giveList = (src) => void Object.assign(el, { inputs: [src] });

test.describe('auto-continue @chromium', () => {
  test("takes from the button the password that restore's options lack", async ({ open, server }) => {
    const file = held(server);
    const giveAll = (src) => {
      Object.assign(el, { inputs: [src], options: { password: 'secret' } });
      tray.restore = () => ({ options: { retry: 3 } });
    };
    const { page, reload } = await openWith(open, giveAll, file.src);
    await press(page, 'Download all');
    await firstMiBStored(page);
    await reload();
    assertLocked(await (await downloaded(page, file.release)).path(), 'secret', file.files);
  });

  test('takes no password that the download did not begin with', async ({ open, server }) => {
    const file = held(server);
    const { page, reload } = await openWith(open, giveList, file.src);
    await press(page, 'Download all');
    await firstMiBStored(page);
    await reload(() => void Object.assign(tray, { restore: () => ({ options: { password: 'other' } }) }));
    assertWhole(await (await downloaded(page, file.release)).path(), file.files, ['7-Zip']);
  });

  test('waits on a page that lacks its list, and goes on where its button is', async ({ open, server }) => {
    const file = held(server);
    const giveFunction = (src) => void Object.assign(el, { inputs: [{ name: 'big', src: () => src }] });
    const { page, reload } = await openWith(open, giveFunction, file.src);
    await press(page, 'Download all');
    await firstMiBStored(page);
    await reload(() => el.remove());
    await expect(part(page, 'brief')).toHaveText('Not finished · 1.0 MB');
    await reload();
    assertWhole(await (await downloaded(page, file.release)).path(), file.files, ['7-Zip']);
  });

  test('keeps the tray folded, until the user starts another download', async ({ open, server }) => {
    const { page, reload } = await openWith(open, giveList, held(server).src);
    await press(page, 'Download all');
    await firstMiBStored(page);
    await page.keyboard.press('Escape');
    await reload();
    await expect(part(page, 'summary')).toHaveText('Running: 1');
    await expect(button(page, 'Downloads')).toHaveAttribute('aria-expanded', 'false');
    await page.evaluate((src) => tray.add({ inputs: [src] }), held(server, 'other').src);
    await expect(button(page, 'Downloads')).toHaveAttribute('aria-expanded', 'true');
  });

  for (const moment of ['as the page loads', 'once it runs again']) {
    test(`ends with clearStorage ${moment}, so the next user gets nothing of it`, async ({ open, server }) => {
      const file = held(server);
      const { page, reload } = await openWith(open, giveList, file.src);
      await press(page, 'Download all');
      await firstMiBStored(page);
      await reload();
      if (moment === 'once it runs again')
        await page.waitForFunction((bytes) => seen.at(-1)?.detail.bytes === bytes, MiB);
      await page.evaluate(async () => (await import('/element.js')).clearStorage());
      await expect(part(page, 'tray')).toBeHidden();
      await expect.poll(() => stored(page)).toEqual([]);
      await expect.poll(() => page.evaluate(() => sessionStorage.length + localStorage.length)).toBe(0);
      await set(page, { inputs: [server.file('a', KiB)] });
      file.release();
      const download = await downloaded(page, () => press(page, 'Download all'));
      assertWhole(await download.path(), { a: content('a', KiB) }, ['7-Zip']);
    });
  }
});
