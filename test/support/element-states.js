// The ways into each state of a download, in the button or in the tray.
import { KiB } from './content.js';
import { button, EVIL, pickAs, press, set, stored } from './element.js';
import { expect } from './fixtures.js';
import { sendFile } from './server.js';

const LONG = `${'A very long name, '.repeat(8)}1.mp4`;
const ARABIC = 'صور الرحلة (2).jpg';

/** Calls `look(name)` in each state. The page's button needs a `resume-key`. */
export async function visitStates(page, server, look) {
  const home = (await page.locator('#tray').count()) ? page.locator('#tray') : page.locator('#el');
  const reach = async (name, where, text) => {
    await expect(home.locator(`[part~=${where}]`).first()).toContainText(text);
    await look(name);
  };
  const start = async (properties) => {
    await set(page, properties);
    await page.evaluate(() => el.start());
  };
  await look('idle');

  const size = 40_000 * KiB;
  // They never end, however long a look takes.
  const src = server.file('film', size, { step: 128 * KiB, delay: 80, stallAt: size - 1 });
  const films = [LONG, ARABIC, 'c.mp4'].map((name) => ({ name, src, size }));
  await pickAs(page, `${ARABIC} ${LONG}.zip`);
  await start({ inputs: films, options: { connections: 1 } });
  await page.waitForFunction(() => seen.at(-1)?.detail.fraction > 0.02);
  await reach('running', 'figures', 'left');
  await press(page, 'Pause');
  await reach('paused', 'status', 'Paused');
  await expect.poll(async () => (await stored(page))[0]?.bytes).toBeGreaterThan(0);
  await page.reload();
  await reach('stored', 'status', 'still empty');
  await press(page, 'Discard');
  await expect(button(page, 'Discard')).toBeHidden();

  const busy = server.file('busy', 0, { status: 503, headers: { 'retry-after': '60' } });
  await start({ inputs: [{ name: LONG, src: busy }] });
  await reach('retrying', 'status', 'Retrying');
  await page.context().setOffline(true);
  await reach('offline', 'status', 'offline').finally(() => page.context().setOffline(false));
  await press(page, 'Cancel');
  await reach('cancelled', 'status', 'Cancelled');

  const missing = [EVIL, `${'long'.repeat(15)}.jpg`, ARABIC].map((name) => ({ name, src: '/missing' }));
  await start({ inputs: missing });
  await reach('failed', 'error', 'not saved');

  // Neither a length nor chunks nor ranges, and no second chance to compare.
  const doubtful = server.route('/log.txt', (request, response, count) => {
    if (count) return response.writeHead(404).end();
    response.removeHeader('transfer-encoding');
    response.setHeader('connection', 'close');
    return sendFile(request, response, { seed: 'log', size: KiB, length: false, ranges: false, etag: '' });
  });
  await start({ inputs: [...missing, doubtful] });
  await reach('incomplete', 'notes', 'log.txt may be incomplete');

  await start({ inputs: [server.file('a.jpg', 300 * KiB)] });
  await reach('handed', 'status', /307|٣٠٧/);
  await pickAs(page, 'Holiday.zip');
  await start({});
  await reach('saved', 'status', 'Saved Holiday.zip');
}
