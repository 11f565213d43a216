// Installs the package outside the checkout, as a stranger would.
import { execFileSync } from 'node:child_process';
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { makeFolder } from './folder.js';
import { scratch } from './judge.js';

const manifest = JSON.parse(readFileSync('package.json'));

/** Every entry point, as an app names it. */
export const IMPORTS = Object.keys(manifest.exports)
  .filter((path) => !path.endsWith('.json'))
  .map((path) => `tarhaul${path.slice(1).replace('*', 'de')}`);

export const bin = (name) => resolve('node_modules/.bin', name);

/** Without npm's own variables, which would point a nested npm back at this project. */
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^npm_(?!config_(registry|cache))/i.test(name)),
);

export const sh = (cwd, command, ...args) =>
  `${execFileSync(command, args, { cwd, env, stdio: ['ignore', 'pipe', 'pipe'] })}`;

/** Gives the path of the package's tarball. */
export function pack() {
  // The build is fresh, and other tests are reading it.
  const copy = join(scratch(), 'copy');
  for (const name of ['dist', 'src', 'README.md', 'LICENSE']) cpSync(name, join(copy, name), { recursive: true });
  writeFileSync(join(copy, 'package.json'), JSON.stringify({ ...manifest, scripts: {} }));
  return join(copy, sh(copy, 'npm', 'pack', '--silent').trim());
}

/** Makes an app of { path: data }, installs `source` there, and gives its folder. */
export function install(files, source = pack()) {
  const app = makeFolder({ 'package.json': '{ "private": true, "type": "module" }', ...files }, 'app');
  sh(app, 'npm', 'install', '--prefer-offline', '--no-audit', '--allow-git=all', source);
  return app;
}
