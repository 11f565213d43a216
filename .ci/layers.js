// Fails on an import that points up the layout, types included. docs/architecture.md says what each layer does.
import { readdirSync, readFileSync } from 'node:fs';
import { join, posix } from 'node:path';

/** From the top down. A layer may import from itself and from those below it. */
const LAYERS = [
  ['cli', 'element', 'compat', 'index.ts'],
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
const depthOf = (path) => LAYERS.findIndex((layer) => layer.includes(path.split('/')[0].replace(/\.js$/, '.ts')));

const faults = [];
for (const file of readdirSync(root, { recursive: true }).map((path) => path.replaceAll('\\', '/'))) {
  if (!file.endsWith('.ts')) continue;
  if (depthOf(file) < 0) faults.push(`${file} is in no layer.`);
  for (const [, specifier] of readFileSync(join(root, file), 'utf8').matchAll(/(?:from|import)\s*\(?'(\.[^']*)'/g)) {
    const target = posix.join(posix.dirname(file), specifier);
    if (depthOf(target) < depthOf(file)) faults.push(`${file} imports ${target}, which is above it.`);
  }
}
for (const fault of faults) console.error(fault);
if (faults.length) process.exit(1);
