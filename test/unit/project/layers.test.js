import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { test } from 'node:test';
import { makeFolder } from '../../support/folder.js';

const check = (files) => spawnSync(process.execPath, ['.ci/layers.js', makeFolder(files)], { encoding: 'utf8' });

test('an import that points down the layout passes', () => {
  assert.equal(check({ 'job/a.ts': "import { b } from '../storage/b.js';" }).status, 0);
});

test('an element may import the core only as an app does', () => {
  assert.equal(check({ 'element/a.ts': "import { b } from '../downloads/index.js';" }).status, 0);
  assert.match(check({ 'element/a.ts': "import { b } from '../downloads/store.js';" }).stderr, /not public/);
});

for (const line of [
  "import type { B } from '../job/b.js';",
  "import('../index.js');",
  "export * from '../read/b.js';",
]) {
  test(`in storage, ${line} fails the check`, () => {
    const { status, stderr } = check({ 'storage/a.ts': line });
    assert.equal(status, 1);
    assert.match(stderr, /storage\/a\.ts imports .* above it/);
  });
}
