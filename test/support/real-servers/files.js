import { chmodSync, linkSync, mkdirSync, mkdtempSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';

/** A date proves sameness only once it is old. */
const MODIFIED = new Date('2020-02-02T02:02:02Z');

// Not scratch(), which only its owner may enter: an Apache that root starts reads as another user.
const root = mkdtempSync(join(tmpdir(), 'tarhaul-served-'));
chmodSync(root, 0o755);
process.on('exit', () => rmSync(root, { recursive: true, force: true }));

/** Each buffer is written once, and linked to from then on. */
const written = new WeakMap();

function openFolder() {
  const folder = mkdtempSync(join(root, 'x'));
  chmodSync(folder, 0o755);
  return folder;
}

function pathOf(bytes) {
  if (!written.has(bytes)) {
    const path = join(openFolder(), 'content');
    writeFileSync(path, bytes);
    chmodSync(path, 0o644);
    utimesSync(path, MODIFIED, MODIFIED);
    written.set(bytes, path);
  }
  return written.get(bytes);
}

/** A new folder for one server, with { path: Buffer } under files/, all of one date. */
export function serverFolder(files, suffix = '') {
  const folder = openFolder();
  for (const [name, bytes] of Object.entries(files)) {
    const path = join(folder, 'files', name + suffix);
    mkdirSync(dirname(path), { recursive: true });
    for (let parent = dirname(path); parent !== folder; parent = dirname(parent)) chmodSync(parent, 0o755);
    linkSync(pathOf(bytes), path);
  }
  return folder;
}
