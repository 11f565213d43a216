import { button } from '../../support/element.js';
import { expect } from '../../support/fixtures.js';
import { formatOf, holdLastScan, start, test, visit } from './site.js';

const optionsOf = (page) =>
  page.locator('#coast').evaluate(({ options: { via, manifest, partSize } }) => ({ via, manifest, partSize }));

test.describe("the demo's settings @chromium", () => {
  test('the language holds for the button, the tray and the own panel, and Arabic runs from the right', async ({
    demo,
  }) => {
    await holdLastScan(demo, 'coast');
    await visit(demo, 'Settings');
    await demo.getByLabel('Language').selectOption('de');
    await button(demo, 'Alle herunterladen').click();
    for (const name of ['Own panel', 'Paste links']) {
      await visit(demo, name);
      await expect(button(demo, 'Pausieren')).toBeVisible();
    }
    await expect(button(demo, 'Alle herunterladen')).toBeVisible();
    await visit(demo, 'Settings');
    await demo.getByLabel('Language').selectOption('ar');
    await demo.goBack();
    for (const tag of ['tarhaul-download', 'tarhaul-tray']) {
      await expect(demo.locator(tag)).toHaveAttribute('dir', 'rtl');
      await expect(demo.locator(tag).getByRole('button').first()).toHaveText(/\p{Script=Arabic}/u);
    }
  });

  test('what the controls show is what is used, after a reload and after Back', async ({ demo }) => {
    const [auto, direct] = ['Continue on the next page', 'Write straight to disk'].map((name) => demo.getByLabel(name));
    await visit(demo, 'Settings');
    await expect(direct).toBeDisabled();
    await auto.uncheck();
    await direct.check();
    await demo.getByLabel('Add checksums').check();
    await demo.reload();
    await expect(direct).toBeChecked();
    await expect(demo.locator('#tray')).not.toHaveAttribute('auto-continue');
    await visit(demo, 'Gallery');
    expect(await optionsOf(demo)).toEqual({ via: 'auto', manifest: true, partSize: 'auto' });
    await formatOf(demo, 'coast').selectOption('tar');

    await visit(demo, 'Settings');
    await auto.check();
    await demo.locator('#parts').selectOption('of 20 MB');
    await demo.goBack();
    expect(await optionsOf(demo)).toEqual({ via: 'download', manifest: true, partSize: 20_000_000 });
    await expect(demo.locator('#tray')).toHaveAttribute('auto-continue');
    await expect(demo.locator('#coast')).toHaveAttribute(
      'filename',
      `coast.${await formatOf(demo, 'coast').inputValue()}`,
    );
    await demo.goBack();
    await expect(auto).toBeChecked();
    await expect(direct).not.toBeChecked();
    await expect(demo.locator('#parts')).toHaveValue('20000000');
  });

  test('a change in another tab holds at once', async ({ demo, driver }) => {
    await holdLastScan(demo, 'coast');
    await start(demo, 'coast');
    const { page, close } = await driver.open(`${demo.url()}settings`);
    await page.getByLabel('Language').selectOption('de');
    await close();
    await expect(button(demo, 'Pausieren')).toBeVisible();
  });

  test('a setting that cannot be stored goes back, and the page says why', async ({ demo }) => {
    await visit(demo, 'Settings');
    await demo.evaluate(() => {
      Storage.prototype.setItem = () => {
        throw new DOMException('Full', 'QuotaExceededError');
      };
    });
    await demo.getByLabel('Add checksums').click();
    await expect(demo.getByLabel('Add checksums')).not.toBeChecked();
    await expect(demo.locator('#problem')).toContainText('does not let this site store settings');
  });
});
