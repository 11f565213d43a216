// The site's scripts and styles, and StreamSaver's helper page, so that nothing comes from another host.
import { readFile } from 'node:fs/promises';
import { basename } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { pages } from './pages.js';

const HELPER = ['mitm.html', 'mitm.js', 'sw.js'];
const inDemo = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));

/** From a URL's path to its bytes. */
export async function buildAssets() {
  const { outputFiles } = await build({
    entryPoints: [
      ...[...pages.values()].map(({ name }) => ({ in: inDemo(`pages/${name}.ts`), out: name })),
      { in: inDemo('styles/index.css'), out: 'style' },
    ],
    bundle: true,
    splitting: true,
    format: 'esm',
    outdir: 'out',
    write: false,
  });
  const helper = HELPER.map(async (name) => [
    `/streamsaver/${name}`,
    await readFile(inDemo(`../dist/streamsaver/${name}`)),
  ]);
  return new Map([
    ...outputFiles.map(({ path, contents }) => [
      `${path.endsWith('.js') ? '/scripts' : ''}/${basename(path)}`,
      contents,
    ]),
    ...(await Promise.all(helper)),
  ]);
}
