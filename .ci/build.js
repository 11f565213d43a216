// Builds dist/.
import { execFileSync } from 'node:child_process';
import { chmodSync, copyFileSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { build, transformSync } from 'esbuild';

const script = { bundle: true, minify: true, target: 'es2022' };

console.error('Building dist/.');
rmSync('dist', { recursive: true, force: true });
// The command is a project of its own, so that Node's types stay out of the library.
for (const project of ['.', 'src/cli'])
  execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', '-p', project], { stdio: ['ignore', 2, 2] });
chmodSync('dist/cli/main.js', 0o755);

// The helper and the workers only ship as bundles.
for (const path of [
  'outputs/disk/helper',
  'formats/gzip/worker.js',
  'formats/gzip/worker.js.map',
  'formats/gzip/worker.d.ts',
  'pipeline/integrity/worker.js',
  'pipeline/integrity/worker.js.map',
  'pipeline/integrity/worker.d.ts',
  'storage/opfs/worker.js',
  'storage/opfs/worker.js.map',
  'storage/opfs/worker.d.ts',
])
  rmSync(`dist/${path}`, { recursive: true });

async function inlineWorker(folder, notice = '') {
  const { outputFiles } = await build({ ...script, entryPoints: [`src/${folder}/worker.ts`], write: false });
  const source = JSON.stringify(outputFiles[0].text);
  writeFileSync(`dist/${folder}/worker-source.js`, `${notice}export const workerSource = ${source};\n`);
}
await inlineWorker('formats/gzip', '/*! Holds code of fflate, MIT licence, (c) Arjun Barrett */\n');
await inlineWorker('pipeline/integrity', '/*! Holds code of hash-wasm, MIT licence, (c) Dani Biró */\n');
await inlineWorker('storage/opfs');

// An app's bundler takes CSS in a string for text, and would not minify it.
for (const path of ['dist/element/view/styles.js', 'dist/element/tray/styles.js']) {
  const minified = (css) => JSON.stringify(transformSync(css, { loader: 'css', minify: true }).code.trim());
  // The line breaks stay, for the source map.
  const replaced = (all, css) => minified(css) + all.replace(/[^\n]/g, '');
  writeFileSync(path, readFileSync(path, 'utf8').replace(/`(\n[^`]+)`/, replaced));
}

const helper = { mitm: 'src/outputs/disk/helper/page.ts', sw: 'src/outputs/disk/helper/worker.ts' };
await build({ ...script, minify: false, entryPoints: helper, outdir: 'dist/streamsaver' });
copyFileSync('src/outputs/disk/helper/mitm.html', 'dist/streamsaver/mitm.html');

// For script tags: one file each, with everything in it.
const GLOBALS = {
  tarhaul: "import * as tarhaul from './dist/index.js'; globalThis.tarhaul = tarhaul;",
  'fetch-to-tar': "import fetchToTar from './dist/compat/fetch-to-tar.js'; globalThis.fetchToTar = fetchToTar;",
  mktar: "import mktar from './dist/compat/mktar.js'; globalThis.mktar = mktar;",
};
const ELEMENT = "import './dist/element/index.js';";
const CORE = './dist/downloads/index.js';
const GLOBAL_WITH_CORE = `import * as main from './dist/index.js'; import * as core from '${CORE}';
  globalThis.tarhaul = { ...main, ...core };`;

function buildScript(name, contents, format = 'iife') {
  const output = { format, sourcemap: true, sourcesContent: false, outfile: `dist/script/${name}.min.js` };
  return build({ ...script, ...output, stdin: { contents, resolveDir: '.' } });
}
for (const [name, contents] of Object.entries(GLOBALS)) await buildScript(name, contents);
await buildScript('element', `${ELEMENT} ${GLOBAL_WITH_CORE}`);
await buildScript('element.esm', `${ELEMENT} export * from './dist/index.js'; export * from '${CORE}';`, 'esm');

// They work as classic scripts and as modules.
const languages = readdirSync('dist/words/locales').filter((name) => name.endsWith('.js'));
const entryPoints = languages.map((name) => `dist/words/locales/${name}`);
await build({ ...script, entryPoints, outdir: 'dist/script/locales', logLevel: 'error' });
