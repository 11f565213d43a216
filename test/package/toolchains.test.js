// The installed package under older compilers and stricter builds than our own.
import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { before, test } from 'node:test';
import { promisify } from 'node:util';
import webpack from 'webpack';
import { IMPORTS, install, sh } from '../support/install.js';

/** React's own types need a newer compiler. */
const ENTRIES = IMPORTS.filter((name) => !name.endsWith('/react'));

const APP = {
  'types.ts': `${ENTRIES.map((name, index) => `export * as entry${index} from '${name}';`).join('\n')}
    import { bundle } from 'tarhaul';
    export async function copy(): Promise<Blob> {
      for await (const chunk of bundle(['/a'])) return new Blob([chunk]);
      // @ts-expect-error The types are there, and are not any.
      return bundle(['/a'], { format: 'rar' }).blob();
    }`,
  'zip.js': `import { bundle } from 'tarhaul';
    onclick = () => bundle(['/a'], { format: 'zip', deflate: true, password: 'p' }).save('a.zip');`,
};

let app;
before(() => {
  app = install(APP);
  // As a dependency of ours, its tsc would take the place of the current one.
  sh(app, 'npm', 'install', '--prefer-offline', '--no-audit', 'typescript@5.0.4');
});

for (const [moduleResolution, module] of Object.entries({ node: 'esnext', bundler: 'esnext', nodenext: 'nodenext' })) {
  test(`every entry point compiles in TypeScript 5.0 with moduleResolution ${moduleResolution}, libraries checked`, () => {
    const compilerOptions = { strict: true, noEmit: true, target: 'es2020', types: [], module, moduleResolution };
    writeFileSync(join(app, 'tsconfig.json'), JSON.stringify({ compilerOptions, files: ['types.ts'] }));
    try {
      sh(app, process.execPath, 'node_modules/typescript/bin/tsc');
    } catch ({ stdout }) {
      assert.fail(`${stdout}`);
    }
  });
}

for (const target of ['web', 'node']) {
  test(`webpack builds an app that only writes zips for ${target} without a warning`, async () => {
    const { compilation } = await promisify(webpack)({
      mode: 'production',
      optimization: { minimize: false },
      // It would weigh code that has not been minified.
      performance: false,
      target,
      context: app,
      entry: './zip.js',
      output: { path: join(app, target) },
    });
    assert.deepEqual([...compilation.errors, ...compilation.warnings].map(String), []);
  });
}
