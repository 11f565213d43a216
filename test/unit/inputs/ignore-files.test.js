import assert from 'node:assert/strict';
import { test } from 'node:test';
import { bundle } from 'tarhaul';
import { list } from 'tarhaul/read';
import { makeFolder } from '../../support/folder.js';
import { run } from '../../support/judge.js';

async function kept(tree) {
  const files = Object.entries(tree).map(([name, data]) => new File([data], name));
  return (await list(await bundle(files, { ignoreFiles: ['.gitignore'] }).blob())).map(({ name }) => name);
}

const RULES = '.gitignore\r\n# Secrets\r\n\r\n*.key\r\n!public.key\r\nclé\r\n';
const utf16 = (text) => Buffer.from(text, 'utf16le');

for (const [form, rules] of Object.entries({
  'UTF-8 with a mark': `\ufeff${RULES}`,
  'UTF-16 LE': utf16(`\ufeff${RULES}`),
  'UTF-16 BE': utf16(`\ufeff${RULES}`).swap16(),
  'UTF-16 without a mark': utf16(RULES),
  'CR line ends': RULES.replaceAll('\n', ''),
  'mixed line ends': RULES.replace('\n', ''),
})) {
  test(`an ignore file in ${form} applies`, async () => {
    const tree = { '.gitignore': rules, 'a.key': '', 'public.key': '', 'sub/clé': '', b: '' };
    assert.deepEqual(await kept(tree), ['public.key', 'b']);
  });
}

test("the rule for macOS's Icon files keeps its CR", async () => {
  for (const rule of ['Icon\r\r\n', 'Icon[\r]\n']) {
    assert.deepEqual(await kept({ '.gitignore': rule, 'Icon\r': '', 'Icon/a': '' }), ['.gitignore', 'Icon/a']);
  }
});

test('any two rules, in one file or in two, keep what git keeps', async () => {
  const patterns = [
    '*',
    '**',
    '*/',
    '/*',
    'a',
    'a/',
    '/a',
    'a/*',
    'a/**',
    'a/**/',
    '**/b',
    'a/**/x',
    '*/b',
    'x ',
    '\\!x',
  ];
  const tree = {};
  let count = 0;
  for (const first of patterns) {
    for (const second of patterns) {
      for (const nested of [false, true]) {
        const top = `${count++}`;
        tree[`${top}/.gitignore`] = nested ? first : `${first}\n!${second}`;
        if (nested) tree[`${top}/a/.gitignore`] = `!${second}`;
        for (const name of ['x', '!x', 'a/x', 'a/b/x', 'a/a/b', 'b/a']) tree[`${top}/${name}`] = '';
      }
    }
  }
  const cwd = makeFolder(tree);
  run('git', ['init', '-q', '-b', 'main'], { cwd });
  const listed = `${run('git', ['ls-files', '-oz', '--exclude-per-directory=.gitignore'], { cwd })}`;
  assert.deepEqual((await kept(tree)).sort(), listed.split('\0').slice(0, -1).sort());
});
