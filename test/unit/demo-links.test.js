import assert from 'node:assert/strict';
import { test } from 'node:test';
import { parseLinks } from '../../demo/links.js';

const BASE = 'https://example.com/';
const [A, B] = ['https://example.com/a,1.jpg?x=1', 'https://example.com/my%20file.pdf'];

const PASTED = {
  'CRLF, a BOM, blank lines and stray spaces': `\ufeff ${A}\u00a0\r\n\r\n \t\r\n${B}  \r\n`,
  'old Mac line ends': `${A}\r${B}`,
  'straight and curly quotes': `"${A}",\n‘${B}’`,
  'angle brackets and bullets': `- <${A}>\n2. ${B}`,
  'one line with commas or spaces': `${A}, ${B}`,
  'a JSON array': JSON.stringify([A, B]),
  'an indented JSON array': JSON.stringify([A, B], null, 2),
  "a spreadsheet's cells": `First\t${A}\t3\n\t\t\nSecond\t${B}\t4`,
  'comments, a path and a space in a name': `# mine\n/a,1.jpg?x=1\n${BASE}my file.pdf`,
};

for (const [what, text] of Object.entries(PASTED)) {
  test(`a pasted list with ${what} gives its links`, () =>
    assert.deepEqual(parseLinks(text, BASE), { urls: [A, B], problems: [] }));
}

test('a line that is no link is named', () => {
  assert.deepEqual(parseLinks(`${A}\n\njavascript:alert(1)`, BASE).problems, [
    { number: 3, line: 'javascript:alert(1)' },
  ]);
});
