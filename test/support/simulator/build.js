// Bundles the library's source for the simulator.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { ALWAYS, KEEPS_IN_MEMORY } from './faults.js';

const ROOT = fileURLToPath(new URL('../../../', import.meta.url));

/** A script that declares `tarhaul`. Throws unless the text of each replacement occurs exactly once. */
export const buildEngine = (...faults) => buildWith([...ALWAYS, KEEPS_IN_MEMORY, ...faults]);

/** The same, with no other replacement than these. */
export async function buildWith(replacements, exports = "export * from './src/index.ts';") {
  const pending = new Set(replacements);
  const replace = ({ path }) => {
    let contents = readFileSync(path, 'utf8');
    for (const replacement of replacements.filter(({ file }) => join(ROOT, file) === path)) {
      const { find, replace } = replacement;
      if (typeof find === 'string' ? contents.split(find).length === 2 : find.test(contents))
        pending.delete(replacement);
      contents = contents.replace(find, typeof replace === 'string' ? () => replace : replace);
    }
    return { contents: contents + resetOf(contents), loader: 'ts' };
  };
  const setup = (plugin) => {
    plugin.onLoad({ filter: /\.ts$/ }, replace);
    // The real build makes these. Without workers nothing runs them.
    plugin.onResolve({ filter: /worker-source\.js$/ }, ({ path }) => ({ path, namespace: 'worker' }));
    plugin.onLoad({ filter: /./, namespace: 'worker' }, () => ({ contents: "export const workerSource = '';" }));
  };
  const { outputFiles } = await build({
    stdin: { contents: exports, resolveDir: ROOT },
    bundle: true,
    write: false,
    target: 'es2022',
    globalName: 'tarhaul',
    define: { 'Math.random': 'simulator.random', 'Date.now': 'simulator.date' },
    plugins: [{ name: 'simulator', setup }],
    logLevel: 'error',
  });
  for (const { file, find } of pending) throw new Error(`The bundled ${file} must hold this exactly once: ${find}`);
  return outputFiles[0].text;
}

/**
 * Code that puts a module's own variables and collections back, so that no run inherits the state of another.
 * Loading the library afresh would do too, but the compiler would never warm up.
 */
function resetOf(source) {
  const variables = [...source.matchAll(/^(?:export )?let (\w+)/gm)].map(([, name]) => name);
  const collections = [...source.matchAll(/^(?:export )?const (\w+)\b.* = new (?:Map|Set)(?:<.*>)?\(\);$/gm)];
  if (!variables.length && !collections.length) return '';
  const clears = collections.map(([, name]) => `${name}.clear();`).join('');
  return `{ const initial = [${variables}]; resets.push(() => { [${variables}] = initial; ${clears} }); }`;
}
