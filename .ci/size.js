// Prints what an app that imports `bundle` loads, minified and gzipped, and fails over the budget.
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';

const BUDGET = 12_000;

const { outputFiles, metafile } = await build({
  stdin: { contents: "export { bundle } from 'tarhaul';", resolveDir: '.' },
  ...{ bundle: true, splitting: true, minify: true, format: 'esm', outdir: 'out', write: false, metafile: true },
});
const { outputs } = metafile;
const gzipped = (paths) =>
  [...paths].reduce(
    (sum, path) => sum + gzipSync(outputFiles[Object.keys(outputs).indexOf(path)].contents, { level: 9 }).length,
    0,
  );

/** The files that load with `entryPoint`, leaving out those in `loaded`. */
function closure(entryPoint, loaded = new Set()) {
  const paths = new Set([Object.keys(outputs).find((path) => outputs[path].entryPoint === entryPoint)]);
  for (const path of paths)
    for (const { path: next, kind } of outputs[path].imports) if (kind === 'import-statement') paths.add(next);
  return new Set([...paths].filter((path) => !loaded.has(path)));
}

const first = closure('<stdin>');
console.log(`Loaded at first: ${gzipped(first)} bytes of ${BUDGET}, minified and gzipped`);
const running = gzipped(first) + gzipped(closure('dist/pipeline/archive.js', first));
console.log(`Loaded once a job runs: ${running} bytes in all`);
for (const { entryPoint } of Object.values(outputs)) {
  if (entryPoint && entryPoint !== '<stdin>')
    console.log(`  on demand: ${gzipped(closure(entryPoint, first))}\t${entryPoint}`);
}
if (gzipped(first) > BUDGET) process.exit(1);
