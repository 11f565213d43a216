// saveFolder into a folder of the origin-private file system, and what that folder then holds.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { expect } from './fixtures.js';
import { asTree, fingerprint } from './judge.js';

/** Gives the page `out()`, the folder, and `intoFolder`, which runs a job and gives all that it told. */
export const lendFolder = (tab) =>
  tab.run(() => {
    globalThis.out ??= async () => (await navigator.storage.getDirectory()).getDirectoryHandle('out', { create: true });
    globalThis.intoFolder = async (inputs, { overwrite, ...options } = {}) => {
      const updates = [];
      const onProgress = (progress) => updates.push(progress);
      const job = bundle(inputs, { retry: { delay: 10 }, onProgress, ...options });
      latest.job = job;
      const error = await failure(job.saveFolder(await out(), { overwrite }));
      const skipped = job.report.skipped.map(({ name, error }) => `${name}: ${error.code}`);
      return { ...job.report, skipped, updates, error: error.name === 'no failure' ? undefined : error };
    };
  });

export async function saveFolder(tab, inputs, options) {
  await lendFolder(tab);
  return tab.run(([inputs, options]) => intoFolder(inputs, options), [inputs, options ?? {}]);
}

/** Puts { path: text } there, as the user's own files. */
export async function putFiles(tab, files) {
  await lendFolder(tab);
  await tab.run(async (files) => {
    for (const [path, text] of Object.entries(files)) {
      const segments = path.split('/');
      const name = segments.pop();
      let folder = await out();
      for (const segment of segments) folder = await folder.getDirectoryHandle(segment, { create: true });
      await new Response(text).body.pipeTo(await (await folder.getFileHandle(name, { create: true })).createWritable());
    }
  }, files);
}

/** As `readTree` gives it. */
export async function folderTree(tab) {
  await lendFolder(tab);
  const uploads = await tab.run(async () => {
    const found = [];
    async function walk(folder, prefix) {
      const before = found.length;
      for await (const child of folder.values()) {
        if (child.kind === 'directory') await walk(child, `${prefix}${child.name}/`);
        else found.push([prefix + child.name, await upload(await child.getFile())]);
      }
      if (prefix && found.length === before) found.push([prefix, null]);
    }
    await walk(await out(), '');
    return found;
  });
  return Object.fromEntries(uploads.map(([name, path]) => [name, path ? fingerprint(readFileSync(path)) : '']));
}

export const sha256 = (data) => createHash('sha256').update(data).digest('hex');
export const expectTree = async (tab, files) => expect(await folderTree(tab)).toEqual(asTree(files));
export const text = (server, path, body, headers) =>
  server.route(path, (_, response) => response.writeHead(200, { 'content-length': body.length, ...headers }).end(body));
