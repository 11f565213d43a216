import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { scratch } from './judge.js';

/** Writes { path: data } into a new folder called `name`. A path that ends in a slash is an empty folder. */
export function makeFolder(files, name = 'picked') {
  const folder = join(scratch(), name);
  for (const [path, data] of Object.entries(files)) {
    mkdirSync(path.endsWith('/') ? join(folder, path) : dirname(join(folder, path)), { recursive: true });
    if (!path.endsWith('/')) writeFileSync(join(folder, path), data);
  }
  return folder;
}

/** Picks a folder through a real input element, which is the page's `input` afterwards. Chromium only. */
export async function pickFolder({ page }, folder) {
  await page.evaluate(() => {
    globalThis.input?.remove();
    globalThis.input = Object.assign(document.createElement('input'), { type: 'file', webkitdirectory: true });
    document.body.append(input);
  });
  await page.setInputFiles('input', folder);
}

/** Drags real paths onto the page, as the operating system would. Chromium only. */
export async function drop(page, files, { x, y } = { x: 20, y: 20 }) {
  const session = await page.context().newCDPSession(page);
  const data = { items: [], files, dragOperationsMask: 1 };
  for (const type of ['dragEnter', 'dragOver', 'drop'])
    await session.send('Input.dispatchDragEvent', { type, x, y, data });
}
