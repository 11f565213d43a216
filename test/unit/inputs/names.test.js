import assert from 'node:assert/strict';
import { test } from 'node:test';
import { bundle } from 'tarhaul';
import { assertWhole, members, toFile } from '../../support/judge.js';

/** Each name's file holds its place in the list, so that `expected` also says which file went where. */
async function assertNames(given, expected, options) {
  const job = bundle(
    given.map((name, index) => ({ name, data: `${index}` })),
    options,
  );
  assertWhole(await toFile(await job.blob()), Object.fromEntries(expected.map((name, index) => [name, `${index}`])));
  const changes = given.map((from, index) => ({ from, to: expected[index] })).filter(({ from, to }) => from !== to);
  assert.deepEqual(job.report.renamed, changes);
}

test('repeated names all survive', () =>
  assertNames(
    ['a/x.jpg', 'a/x.jpg', 'a/x (1).jpg', 'a/x.jpg', '.env', '.env', 'b.tar.gz', 'b.tar.gz'],
    ['a/x.jpg', 'a/x (1).jpg', 'a/x (1) (1).jpg', 'a/x (2).jpg', '.env', '.env (1)', 'b.tar.gz', 'b (1).tar.gz'],
  ));

test('a file and a folder of one name both survive, in either order', () =>
  assertNames(['a', 'a/b', 'a/c', 'd/e', 'd', 'a (1)/b'], ['a', 'a (1)/b', 'a (1)/c', 'd/e', 'd (1)', 'a (1) (1)/b']));

test('names that would leave the folder become relative', () =>
  assertNames(
    ['../x', '/etc/x', 'C:\\y', 'a\\b.txt', './c//d/../e', '../D:/z', 'lone\ud800', 'lone\ud801'],
    ['x', 'etc/x', 'y', 'a/b.txt', 'c/d/e', 'z', 'lone\ufffd', 'lone\ufffd (1)'],
  ));

test('names that only Windows refuses stay by default', () =>
  assertNames(['at 9:30', 'CON', 'A', 'a'], ['at 9:30', 'CON', 'A', 'a']));

test('portableNames renames what Windows or macOS cannot hold', () =>
  assertNames(
    ['a:b', 'CON', 'nul.txt', 'dot./x?', 'Read.me', 'READ.ME', `${'日'.repeat(90)}.txt`, 'console'],
    ['a_b', 'CON_', 'nul_.txt', 'dot_/x_', 'Read.me', 'READ (1).ME', `${'日'.repeat(78)}.txt`, 'console'],
    { portableNames: true },
  ));

test('nothing is written through a symlink', async () => {
  const inputs = [
    { name: 'a', type: 'symlink', linkname: '..' },
    { name: 'a/x', data: '1' },
  ];
  assertWhole(await toFile(await bundle(inputs).blob()), { a: '-> ..', 'a (1)/x': '1' });
});

test('a hard link follows its renamed target', async () => {
  const inputs = [
    { name: 'a?', data: '1' },
    { name: 'b', type: 'link', linkname: 'a?' },
  ];
  assert.equal(members(await toFile(await bundle(inputs, { portableNames: true }).blob()))[1].linkname, 'a_');
});

test('a prefix is no renaming, and filter sees names without it', async () => {
  const job = bundle({ 'a.txt': '1', 'b.log': '2' }, { prefix: '/top/', filter: ({ name }) => name !== 'b.log' });
  assertWhole(await toFile(await job.blob()), { 'top/a.txt': '1' });
  assert.deepEqual(job.report.renamed, []);
  assert.equal(job.progress.totalFiles, 1);
});

test('portableNames separates two spellings of one letter', async () => {
  const blob = await bundle({ é: '', 'e\u0301': '' }, { portableNames: true }).blob();
  assert.deepEqual(
    members(await toFile(blob)).map(({ name }) => name),
    ['é', 'é (1)'],
  );
});

test('portableNames composes decomposed names, and both spellings of a folder are one', () =>
  assertNames(['e\u0301/a', 'é/b', '\u1112\u1161\u11ab.txt'], ['é/a', 'é/b', '한.txt'], { portableNames: true }));

test('a symlink still finds its composed target', async () => {
  const inputs = [
    { name: 'e\u0301', data: '1' },
    { name: 'link', type: 'symlink', linkname: 'e\u0301' },
  ];
  assertWhole(await toFile(await bundle(inputs, { portableNames: true }).blob()), { é: '1', link: '-> é' });
});
