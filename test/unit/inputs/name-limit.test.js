import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { archiveSize, bundle } from 'tarhaul';
import { list } from 'tarhaul/read';
import { members, python, toFile } from '../../support/judge.js';

const nested = (count, segment = 'a') => Array(count).fill(segment).join('/');
const OVER = [nested(100_000), nested(2049), 'a'.repeat(65_537), 'é'.repeat(32_769)];
const isLimit = ({ code, message }) => code === 'limit' && message.length < 300;

test('the writer refuses a name or a link target over the limit', async () => {
  for (const name of OVER) {
    for (const options of [{}, { portableNames: true }, { ignoreFiles: ['.gitignore'] }]) {
      await assert.rejects(bundle([new File([], name)], options).blob(), isLimit);
    }
    await assert.rejects(archiveSize({ [name]: '' }), isLimit);
    await assert.rejects(bundle({ a: '' }, { prefix: name }).blob(), isLimit);
    await assert.rejects(bundle([{ name: 'a', type: 'symlink', linkname: name }]).blob(), isLimit);
  }
});

test('a prefix counts towards the limit', () =>
  assert.rejects(bundle({ [nested(2048)]: '' }, { prefix: 'top' }).blob(), isLimit));

test('the reader refuses a name over the limit', async () => {
  const script = `import sys, tarfile
name = open(sys.argv[1], encoding='utf-8').read()
with tarfile.open(sys.argv[1], 'w', format=tarfile.PAX_FORMAT) as tar: tar.addfile(tarfile.TarInfo(name))`;
  for (const name of OVER) {
    const path = await toFile(Buffer.from(name));
    python(script, path);
    await assert.rejects(list(readFileSync(path), { glob: '**/*.log' }), isLimit);
  }
});

test('a directory at the limit is written and read', async () => {
  const blob = await bundle([{ name: 'a'.repeat(65_536), type: 'directory' }]).blob();
  assert.equal((await list(blob)).length, 1);
});

test('names at the limit are quick with portableNames, ignoreFiles and a glob', async () => {
  const rules = Array.from({ length: 100 }, (_, index) => `*.x${index}\nbuild${index}/\n/top${index}`).join('\n');
  const names = ['a', 'b', 'c'].map((letter) => nested(2048, letter.repeat(31)));
  const files = [
    new File([rules], '.gitignore'),
    ...[...names, `a${'/'.repeat(60_000)}b`].map((name) => new File([], name)),
  ];
  const start = process.cpuUsage();
  const blob = await bundle(files, { portableNames: true, ignoreFiles: ['.gitignore'] }).blob();
  assert.equal((await list(blob, { glob: ['**', '!**/*.log'] })).length, 5);
  assert(process.cpuUsage(start).user < 5e6);
  assert.deepEqual(
    members(await toFile(blob)).map(({ name }) => name),
    ['.gitignore', ...names, 'a/b'],
  );
});
