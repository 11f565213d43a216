import assert from 'node:assert/strict';
import { test } from 'node:test';
import { list } from 'tarhaul/read';
import { gnuTar } from '../../support/archives.js';

const names = async (...args) => (await list(...args)).map(({ name }) => name);

test('a line break in a name is matched like any other character', async () => {
  const texts = ['a\nb.txt', '\nfirst.txt', 'in\r\nside/c.txt', 'd\u2028/e.txt'];
  const logs = ['a\nb.log', 'in\nside/c.log'];
  const tar = gnuTar(Object.fromEntries([...texts, ...logs].map((name) => [name, 'x'])));
  assert.deepEqual(await names(tar, { glob: '!**/*.log' }), texts);
  assert.deepEqual(await names(tar, { glob: '**/*.txt' }), texts);
  assert.deepEqual(await names(tar, { glob: '**/*.LOG', ignoreCase: true }), logs);
});

test('a pattern that leaves out drops only what it names, also behind ".."', async () => {
  const tar = gnuTar({ 'a.txt': 'x', 'b.log': 'x' }, '-P', '--transform=s,^,../,');
  assert.deepEqual(await names(tar, { glob: '!**/*.log' }), ['../a.txt']);
});
