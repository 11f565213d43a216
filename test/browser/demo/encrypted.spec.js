import { readFileSync } from 'node:fs';
import { plainSample, sealedSample } from '../../../demo/server/encrypted-sample.js';
import { violations } from '../../support/axe.js';
import { button, press } from '../../support/element.js';
import { expect } from '../../support/fixtures.js';
import { gate } from '../../support/server.js';
import { briefOf, downloaded, rowOf, test, visit } from './site.js';

const isPlain = (path) => readFileSync(path).equals(plainSample());

test.describe('the encrypted page @chromium', () => {
  test('checks the key before it offers the file, and then saves it as plain text', async ({ demo }) => {
    const requests = [];
    demo.on('request', (request) => request.url().endsWith('.bin') && requests.push(request));
    await visit(demo, 'Encrypted');
    for (const [hash, words] of Object.entries({
      [`#${'0'.repeat(32)}`]: 'does not fit',
      '#00': 'does not fit',
      '#': 'no key',
    })) {
      await demo.goto(demo.url().replace(/#.*/, hash));
      await expect(demo.locator('#status')).toContainText(words);
      await expect(button(demo, 'Decrypt and save')).toBeHidden();
    }
    expect(requests).toEqual([]);
    await demo.getByRole('link', { name: 'Open a shared link' }).click();
    expect(isPlain(await downloaded(demo, () => press(demo, 'Decrypt and save')))).toBe(true);
    await expect(briefOf(demo, 'Secret.txt')).toContainText('Handed to your browser');
    expect(await violations(demo)).toEqual([]);
  });

  test('can be paused, and goes on from another page', async ({ demo }) => {
    const release = gate();
    await demo.route('**/encrypted.bin', (route) => release.then(() => route.continue().catch(() => {})));
    await visit(demo, 'Encrypted');
    await press(demo, 'Decrypt and save');
    await press(demo, 'Pause');
    await visit(demo, 'Gallery');
    release.open();
    expect(isPlain(await downloaded(demo, () => press(demo, 'Resume')))).toBe(true);
  });

  test('calls a damaged byte damage, and fetches the file afresh on Retry', async ({ demo }) => {
    const flip = () => {
      sealedSample()[20_000_000] ^= 1;
    };
    await visit(demo, 'Encrypted');
    flip();
    try {
      await press(demo, 'Decrypt and save');
      await expect(rowOf(demo, 'Secret.txt')).toContainText('arrived damaged', { timeout: 30_000 });
    } finally {
      flip();
    }
    const retry = () => rowOf(demo, 'Secret.txt').getByRole('button', { name: 'Retry' }).click();
    expect(isPlain(await downloaded(demo, retry))).toBe(true);
  });
});
