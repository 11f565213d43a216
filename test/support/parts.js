import assert from 'node:assert/strict';
import { readdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { basename, join } from 'node:path';
import { content } from './content.js';
import { GNU_TAR, run, scratch } from './judge.js';

/** Extracts the parts into one folder with GNU tar or unzip. Both complain if a name comes twice. */
export function extractParts(paths) {
  const into = scratch();
  for (const path of paths) {
    if (path.endsWith('.zip')) run('unzip', ['-q', path, '-d', into], { input: '' });
    else run(GNU_TAR, ['--keep-old-files', '--warning=no-timestamp', '-xf', path, '-C', into]);
  }
  return into;
}

/** @param files [name, size] of the served files. */
export function assertEveryFileOnce(paths, files) {
  const folder = extractParts(paths);
  assert.deepEqual(readdirSync(folder).sort(), files.map(([name]) => name).sort());
  for (const [name, size] of files)
    assert(readFileSync(join(folder, name)).equals(content(name, size)), `${name} differs`);
  rmSync(folder, { recursive: true });
}

/** Runs `sha256sum -c` in a folder, and gives how many files it has passed. */
export const checkedIn = (folder) =>
  `${run('sha256sum', ['--strict', '-c', 'SHA256SUMS'], { cwd: folder })}`.match(/: OK$/gm).length;

export const filesOf = (count, size) => Array.from({ length: count }, (_, index) => [`f${index}`, size]);
export const serve = (server, files, options) => files.map(([name, size]) => server.file(name, size, options));
export const namesOf = (paths) => paths.map((path) => basename(path));

/** Takes each link's Blob as it is clicked. quota.spec.js has the browsers' own downloads. */
export const watchLinks = (tab) =>
  tab.run(() => {
    globalThis.clicked = [];
    HTMLAnchorElement.prototype.click = function () {
      const name = this.download;
      globalThis.onLink?.();
      clicked.push(fetch(this.href).then(async (response) => [name, await upload(await response.blob())]));
    };
  });

/** In WebKit, a part does not count if a reload comes within two seconds of its click. */
export const waitUntilBegun = (engine, tab) => engine === 'webkit' && tab.run(() => sleep(2000));

/** Runs in the page. No part will then have been with the browser for two seconds. */
export function holdLongTimers() {
  const { setTimeout } = globalThis;
  globalThis.setTimeout = (action, delay, ...values) => setTimeout(action, delay < 2000 ? delay : 1e9, ...values);
}

export async function taken(tab) {
  const parts = await tab.run(() => Promise.all(clicked.splice(0)));
  return parts.map(([name, path]) => {
    const folder = scratch();
    renameSync(path, join(folder, name));
    return join(folder, name);
  });
}

export async function save(tab, inputs, name, partSize, options = {}) {
  await watchLinks(tab);
  const told = await tab.run(
    async ([inputs, name, partSize, options]) => {
      const updates = [];
      const job = bundle(inputs, { retry: 0, onProgress: (progress) => updates.push(progress), ...options });
      const error = await failure(job.save(name, { partSize, via: 'download' }));
      return {
        updates,
        error: error.code,
        report: { ...job.report, skipped: job.report.skipped.map(({ name }) => name) },
      };
    },
    [inputs, name, partSize, options],
  );
  return { ...told, paths: await taken(tab) };
}
