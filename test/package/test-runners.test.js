// An app's own unit tests, with the installed package and the manual's recipe.
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { readFileSync, symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { before, test } from 'node:test';
import { promisify } from 'node:util';
import { assertEveryOutput, serveInputs } from '../support/every-output-judge.js';
import { bin, IMPORTS, install } from '../support/install.js';

/** The recipes' files, each named by its first line. */
const RECIPE = Object.fromEntries(
  [...readFileSync('docs/recipes.md', 'utf8').matchAll(/^```js\n\/\/ (\S+)\n(.*?)^```/gms)].map((match) =>
    match.slice(1),
  ),
);

const WATCHED = `TextEncoder TextDecoder navigator document window self location Blob File FileReader indexedDB crypto
  fetch Request Response Headers URL ReadableStream WritableStream TransformStream CompressionStream DecompressionStream
  AbortController AbortSignal DOMException EventTarget MessageChannel Worker performance setTimeout`.split(/\s+/);

const APP = {
  ...RECIPE,
  'every-output.js': readFileSync('test/support/every-output.js'),
  'outputs.test.js': `
    import { writeFileSync } from 'node:fs';
    import { everyOutput } from './every-output.js';
    test('every output', async () => {
      expect(navigator.userAgent).toMatch('jsdom');
      writeFileSync(process.env.RESULT, JSON.stringify(await everyOutput(process.env.SITE)));
    }, 30000);`,
  'imports.test.js': `
    test.each(${JSON.stringify(IMPORTS)})('%s', async (name) => {
      expect(globalThis.TextEncoder).toBeUndefined();
      await import(name);
    });`,
  'watch.js': `
    const touched = [];
    // First, since Node makes some of them on demand, out of others.
    const values = ${JSON.stringify(WATCHED)}.map((name) => [name, globalThis[name]]);
    for (const [name, value] of values) {
      const note = () => (touched.push(name), value);
      Object.defineProperty(globalThis, name, { get: note, set: note });
    }
    const before = Reflect.ownKeys(globalThis);
    for (const name of ${JSON.stringify(IMPORTS)}) await import(name);
    touched.push(...Reflect.ownKeys(globalThis).filter((name) => !before.includes(name)).map(String));
    console.log(JSON.stringify(touched));`,
};

let app;
before(() => {
  app = install(APP);
  symlinkSync(resolve('node_modules/jest-environment-jsdom'), join(app, 'node_modules/jest-environment-jsdom'));
});

/** Not synchronous, since this process is also the server. */
const node = (args, env) =>
  promisify(execFile)(process.execPath, args, { cwd: app, env: { ...process.env, ...env }, timeout: 60_000 });

const JEST = ['--experimental-vm-modules', bin('jest'), '--runInBand', '--no-cache', '--no-watchman', '--transform={}'];

const RUNNERS = {
  Vitest: [bin('vitest'), 'run', '--globals', '--environment=jsdom'],
  Jest: [...JEST, '--env=./environment.js'],
};

for (const [name, command] of Object.entries(RUNNERS)) {
  test(`in ${name} with jsdom the recipe passes, every output is whole, and the reader reads it`, async (t) => {
    assert('archive.test.js' in RECIPE);
    const RESULT = join(app, `${name}.json`);
    await node([...command, 'archive.test', 'outputs.test'], { SITE: (await serveInputs(t)).url, RESULT });
    assertEveryOutput(JSON.parse(readFileSync(RESULT)));
  });
}

test("every entry point imports in Jest's bare jsdom environment", () =>
  node([...JEST, '--env=jsdom', 'imports.test']));

test('importing the entry points reads no platform global, and adds only the languages', async () => {
  assert.deepEqual(JSON.parse((await node(['watch.js'])).stdout), ['Symbol(tarhaul.languages)']);
});
