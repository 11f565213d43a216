// Fails on an import that points up the layout, types included. docs/architecture.md says what each layer does.
import { readdirSync, readFileSync } from 'node:fs';
import { join, posix } from 'node:path';

/** From the top down. A layer may import from itself and from those below it. */
const LAYERS = [
  ['cli', 'element', 'compat'],
  ['downloads'],
  ['downloads/library'],
  ['downloads/model'],
  ['index.ts', 'words'],
  ['job'],
  ['outputs'],
  ['pipeline'],
  ['read'],
  ['download'],
  ['evidence'],
  ['storage'],
  ['inputs'],
  ['formats'],
  ['platform'],
];

const root = process.argv[2] ?? 'src';
/** The innermost folder that is a layer counts. */
function depthOf(path) {
  const [top, inner] = path.replace(/\.js$/, '.ts').split('/');
  return Math.max(...[top, `${top}/${inner}`].map((name) => LAYERS.findIndex((layer) => layer.includes(name))));
}

/** The elements are views like an app's own, and use nothing of the core that an app cannot. */
const isPrivate = (file, target) => file.startsWith('element/') && /^downloads\/(?!index\.js)/.test(target);

const faults = [];
for (const file of readdirSync(root, { recursive: true }).map((path) => path.replaceAll('\\', '/'))) {
  if (!file.endsWith('.ts')) continue;
  if (depthOf(file) < 0) faults.push(`${file} is in no layer.`);
  for (const [, specifier] of readFileSync(join(root, file), 'utf8').matchAll(/(?:from|import)\s*\(?'(\.[^']*)'/g)) {
    const target = posix.join(posix.dirname(file), specifier);
    if (depthOf(target) < depthOf(file)) faults.push(`${file} imports ${target}, which is above it.`);
    if (isPrivate(file, target)) faults.push(`${file} imports ${target}, which is not public.`);
  }
}
for (const fault of faults) console.error(fault);
if (faults.length) process.exit(1);
