// Prints what an app loads, minified and gzipped, and fails over the budget.
import { relative } from 'node:path';
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';

/** All that it takes to turn URLs into a tar or a stored zip, and to save it by picker or link, with `resumeKey`. */
const BUDGET = 55_500;
/** What `tarhaul/element` brings with its import, `tarhaul/downloads` included. The library follows when the page is idle. */
const PAINT_BUDGET = 21_000;
const MAIN = "export { bundle } from 'tarhaul';";

/** Bundles what arrives with an import, and notes what it would load later. It leaves out the files in `loaded`. */
async function measure(input, loaded = new Set()) {
  const later = new Set();
  const setup = (builder) =>
    builder.onResolve({ filter: /./ }, async ({ path, kind, resolveDir, pluginData }) => {
      if (pluginData || kind === 'entry-point') return undefined;
      const found = await builder.resolve(path, { kind, resolveDir, pluginData: true });
      if (kind === 'dynamic-import') later.add(found.path);
      return kind === 'dynamic-import' || loaded.has(found.path) ? { path, external: true } : found;
    });
  const options = { bundle: true, minify: true, format: 'esm', write: false, metafile: true };
  const { outputFiles, metafile } = await build({ ...input, ...options, plugins: [{ name: 'split', setup }] });
  const [{ inputs }] = Object.values(metafile.outputs);
  const files = Object.keys(inputs).map((path) => `${process.cwd()}/${path}`);
  return { size: gzipSync(outputFiles[0].contents, { level: 9 }).length, files: new Set(files), later };
}

const main = await measure({ stdin: { contents: MAIN, resolveDir: '.' } });
console.log(`With the import: ${main.size} bytes of ${BUDGET}, minified and gzipped`);
for (const path of main.later) {
  const { size, later } = await measure({ entryPoints: [path] }, main.files);
  for (const next of later) main.later.add(next);
  console.log(`  on demand: ${size}\t${path.slice(process.cwd().length + 1)}`);
}

/** All files that a bundler has the page load before the elements can paint. */
async function firstPaint() {
  const options = { bundle: true, minify: true, splitting: true, format: 'esm', write: false, metafile: true };
  const { outputFiles, metafile } = await build({ ...options, entryPoints: ['dist/element/index.js'], outdir: 'out' });
  const needed = new Set(['out/index.js']);
  for (const path of needed) {
    for (const next of metafile.outputs[path].imports) if (next.kind === 'import-statement') needed.add(next.path);
  }
  const files = outputFiles.filter(({ path }) => needed.has(relative('.', path).replaceAll('\\', '/')));
  return files.reduce((sum, { contents }) => sum + gzipSync(contents, { level: 9 }).length, 0);
}

const painted = await firstPaint();
console.log(`Before the elements paint: ${painted} bytes of ${PAINT_BUDGET}`);
if (main.size > BUDGET || painted > PAINT_BUDGET) process.exit(1);
