import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { transformSync } from 'esbuild';

// Node 20 cannot load TypeScript.
const { code } = transformSync(readFileSync('demo/links.ts', 'utf8'), { loader: 'ts' });
const { parseLinks } = await import(`data:text/javascript,${encodeURIComponent(code)}`);

const BASE = 'https://example.com/';
const [A, B] = [`${BASE}a,1.jpg?x=1`, `${BASE}my%20file.pdf`];
const [C, D] = [`${BASE}c.jpg`, `${BASE}files/d`];

const assertLinks = (text, links) => assert.deepEqual(parseLinks(text, BASE), { links, problems: [] });

const BARE = {
  'CRLF, a BOM, blank lines and stray spaces': `\ufeff ${A}\u00a0\r\n\r\n \t\r\n${B}  \r\n`,
  'old Mac line ends': `${A}\r${B}`,
  'straight and curly quotes': `"${A}",\n‘${B}’`,
  'angle brackets and bullets': `- <${A}>\n2. ${B}`,
  'one line with commas or spaces': `${A}, ${B}`,
  'a JSON array': JSON.stringify([A, B]),
  'an indented JSON array': JSON.stringify([A, B], null, 2),
  "a spreadsheet's cells": `First\t${A}\t3\n\t\t\nSecond\t${B}\t4`,
  'comments, a path and a space in a name': `# mine\n/a,1.jpg?x=1\n${BASE}my file.pdf`,
  'a header over one column': `URL\n${A}\n${B}`,
  'Markdown links': `## Files\n- [The first](${A} "title") and ![](<${BASE}my file.pdf>).`,
  prose: `See ${A}. The other (${B}) is new!`,
  'prose after each link': `${A} is the first.\n${B}. That is all`,
  duplicates: `${A}\n${B}\n${A}\n${B}#page=2`,
};

for (const [what, text] of Object.entries(BARE))
  test(`a pasted list with ${what} gives its links`, () => assertLinks(text, [{ url: A }, { url: B }]));

const NAMED = {
  "aria2's options": `${C}\t${BASE}mirror.jpg\n  dir=/tmp\n  out=one.jpg\n${D}\n\tout=two 2.pdf`,
  'Markdown links': `* [one.jpg](${C}), [two 2.pdf](${D})`,
  'a Markdown table': `| Name | Link |\n| --- | :-- |\n| one.jpg | ${C} |\n| two 2.pdf | <${D}> |`,
  'more columns, and a name without its extension': `,name,size,url\n1,one,3,${C}\n2,two 2.pdf,4,${D}`,
  'a duplicate that has the name': `${C}\none.jpg,${C}\ntwo 2.pdf,${D}\n${D}`,
};
for (const [word, delimiter] of Object.entries({ commas: ',', 'spaced commas': ', ', semicolons: ';', tabs: '\t' })) {
  const table = [
    ['URL', 'File name'],
    [C, 'one.jpg'],
    [D, 'two 2.pdf'],
  ];
  for (const [order, rows] of Object.entries({ last: table, first: table.map((row) => row.toReversed()) })) {
    const join = (rows, quote = '') => rows.map((row) => row.map((cell) => quote + cell + quote).join(delimiter));
    NAMED[`${word}, names ${order} and a header`] = join(rows).join('\n');
    NAMED[`${word} and names ${order}`] = join(rows.slice(1)).join('\n');
    NAMED[`${word}, names ${order} and quotes`] = join(rows.slice(1), '"').join('\n');
  }
}

for (const [what, text] of Object.entries(NAMED)) {
  test(`a pasted list with ${what} gives links and names`, () =>
    assertLinks(text, [
      { url: C, name: 'one.jpg' },
      { url: D, name: 'two 2.pdf' },
    ]));
}

test('commas, semicolons and brackets that belong to a URL stay in it', () => {
  for (const path of ['a,1.jpg', 'Smith,John.pdf', 'w_1,h_2/a.jpg', 'a.zip?ids=1,2', 'a.pdf;v=1.x', 'Tar_(format)'])
    assertLinks(BASE + path, [{ url: BASE + path }]);
});

test('a quoted name keeps its commas', () =>
  assertLinks(`url,name\n"${A}","a, ""b"".jpg"`, [{ url: A, name: 'a, "b".jpg' }]));

test('a link that starts with www is taken for https', () =>
  assertLinks('At www.example.com/a.jpg.', [{ url: 'https://www.example.com/a.jpg' }]));

test('a line that is no link is named', () => {
  assert.deepEqual(parseLinks(`${A}\n\njavascript:alert(1)\n[a](javascript:b)`, BASE).problems, [
    { number: 3, line: 'javascript:alert(1)' },
    { number: 4, line: '[a](javascript:b)' },
  ]);
});
