// The ways into each state of a download, in the button or in the tray.
import { KiB } from './content.js';
import { button, EVIL, pickAs, press, set, stored } from './element.js';
import { expect } from './fixtures.js';
import { sendFile } from './server.js';

const LONG = `${'A very long name, '.repeat(8)}1.mp4`;
const ARABIC = 'صور الرحلة (2).jpg';

/** A label's longest run of words, without what is filled in. */
const wordsOf = (label) =>
  label
    .split(/\{\w+\}/)
    .sort((a, b) => b.length - a.length)[0]
    .trim();

/** Calls `look(name)` in each state. The page's button needs a `resume-key`. */
export async function visitStates(page, server, labels, look) {
  const hasTray = await page.locator('#tray').count();
  const home = page.locator(hasTray ? '#tray' : '#el');
  const reach = async (name, where, label) => {
    await expect(home.locator(`[part~=${where}]`).first()).toContainText(wordsOf(labels[label]));
    await look(name);
  };
  const start = async (properties) => {
    await set(page, properties);
    await page.evaluate(() => el.start());
  };
  const configure = (settings) =>
    page.evaluate(async (settings) => (await import('/element.js')).downloads.configure(settings), settings);
  await look('idle');

  const size = 40_000 * KiB;
  // They never end, however long a look takes.
  const src = server.file('film', size, { step: 128 * KiB, delay: 80, stallAt: size - 1 });
  const films = [LONG, ARABIC, 'c.mp4'].map((name) => ({ name, src, size }));
  await pickAs(page, `${ARABIC} ${LONG}.zip`);
  await start({ inputs: films, options: { connections: 1 } });
  await page.waitForFunction(() => seen.at(-1)?.detail.fraction > 0.02);
  await reach('running', 'figures', 'timeLeft');
  await press(page, labels.pause);
  await reach('paused', 'status', 'paused');
  await expect.poll(async () => (await stored(page))[0]?.bytes).toBeGreaterThan(0);
  await page.reload();
  await reach('stored', 'status', 'emptyFile');
  await press(page, labels.discard);
  await expect(button(page, labels.discard)).toBeHidden();

  const busy = server.file('busy', 0, { status: 503, headers: { 'retry-after': '60' } });
  await start({ inputs: [{ name: LONG, src: busy }] });
  await reach('retrying', 'status', 'errorServer');
  await page.context().setOffline(true);
  await reach('offline', 'status', 'offline').finally(() => page.context().setOffline(false));
  await press(page, labels.cancel);
  await reach('cancelled', 'status', 'cancelled');

  await configure({ maxActive: 1, signIn: '/login' });
  const addOther = async (src) => (await import('/element.js')).downloads.add({ inputs: [src] });
  const other = await page.evaluate(addOther, server.file('other', 9, { stallAt: 0 }));
  await start({ inputs: [server.file('private.pdf', 0, { status: 401 })] });
  await reach('queued', 'status', 'queued');
  await page.evaluate(async (id) => (await import('/element.js')).downloads.stop(id), other);
  await reach('sign-in', 'status', 'needsSignIn');
  await press(page, labels.cancel);
  await expect(home.locator('[part~=status]')).toContainText(labels.cancelled);

  await page.evaluate("void (showSaveFilePicker = () => Promise.reject(new DOMException('', 'AbortError')))");
  await start({});
  await reach('no-dialog', 'status', 'noDialog');
  await page.evaluate('void (showSaveFilePicker = undefined)');

  const missing = [EVIL, `${'long'.repeat(15)}.jpg`, ARABIC].map((name) => ({ name, src: '/missing' }));
  await start({ inputs: missing });
  await reach('failed', 'error', 'failed');

  // Neither a length nor chunks nor ranges, and no second chance to compare.
  const doubtful = server.route('/log.txt', (request, response, count) => {
    if (count) return response.writeHead(404).end();
    response.removeHeader('transfer-encoding');
    response.setHeader('connection', 'close');
    return sendFile(request, response, { seed: 'log', size: KiB, length: false, ranges: false, etag: '' });
  });
  await start({ inputs: [...missing, doubtful, { name: 'a:b.txt', data: 'a' }] });
  await reach('incomplete', 'notes', 'renamed');

  await start({ inputs: [server.file('a.jpg', 300 * KiB)] });
  await reach('handed', 'status', 'handed');
  await pickAs(page, 'Holiday.zip');
  await start({});
  await page.waitForFunction(() => seen.at(-1).detail.savedVia === 'picker');
  await reach('saved', 'status', 'saved');
}
