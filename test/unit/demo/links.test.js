import assert from 'node:assert/strict';
import { test } from 'node:test';
import { buildSync } from 'esbuild';

// Node 20 cannot load TypeScript.
const [{ text: code }] = buildSync({
  entryPoints: ['demo/browser/links.ts'],
  bundle: true,
  format: 'esm',
  write: false,
}).outputFiles;
const { parseLinks } = await import(`data:text/javascript,${encodeURIComponent(code)}`);

const BASE = 'https://example.com/';
const [A, B] = [`${BASE}a,1.jpg?x=1`, `${BASE}my%20file.pdf`];
const [C, D] = [`${BASE}c.jpg`, `${BASE}files/d`];

const assertLinks = (text, links) => assert.deepEqual(parseLinks(text, BASE), { links, problems: [], doubts: [] });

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

for (const delimiter of [',', ';', '\t']) {
  const ROWS = [`${C},12,Ann Lee,31/01/2024`, `${D},7,"Bo\nWu",1/2/2024`, `"${A}",3,,`];
  const numbered = ROWS.map((row, index) => `${index},${row}`);
  for (const [what, lines] of Object.entries({
    'no header': ROWS,
    'no header, and a column before': numbered,
    'a title and a header': ['sep=,', 'Files,,,', '', 'URL,Size,Owner,Date', ...ROWS],
    'headings that tell nothing': ['id,photo,size,by,on', ...numbered],
    'a short and a long row': ['url,size,owner,date', `${C},1,2,3,4`, `${D},7`, `"${A}"`],
  })) {
    const text = lines.join('\r\n').replace(/(?<!\/a),/g, delimiter);
    test(`the columns after a link stay out of it, with ${JSON.stringify(delimiter)} and ${what}`, () =>
      assertLinks(text, [{ url: C }, { url: D }, { url: A }]));
  }
}

test('where commas may be columns or part of a link, it is kept whole and the line is named', () => {
  const urls = [`${BASE}get?ids=1,2`, `${BASE}get?ids=3,4`];
  const { links, doubts } = parseLinks(urls.join('\n'), BASE);
  assert.deepEqual(links, [{ url: urls[0] }, { url: urls[1] }]);
  assert.deepEqual(doubts, [
    { number: 1, line: urls[0] },
    { number: 2, line: urls[1] },
  ]);
  assert.deepEqual(
    parseLinks(`url,note\n${C},"two\nlines"\n${urls[0]},x`, BASE).doubts.map(({ number }) => number),
    [4],
  );
  const resized = [`${BASE}w_1,h_2/a.jpg`, `${BASE}w_1,h_2/b.jpg`];
  assertLinks(resized.join('\n'), [{ url: resized[0] }, { url: resized[1] }]);
});

test('a first row with a slip is not taken for a header', () =>
  assert.equal(parseLinks(`htps://example.com/a,1\n${C},2`, BASE).problems[0].number, 1));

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
