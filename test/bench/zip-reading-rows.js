// The row for reading a zip of many tiny files.
import assert from 'node:assert/strict';
import { byPython } from '../support/zips.js';

const COUNT = 10_000;
const SIZE = 1024;

export const ZIP_READING_ROWS = {
  'read-zip': {
    title: 'Reading 10,000 × 1 KiB of text from a deflated zip in memory',
    kind: 'readZip',
    rivals: ['fflate', 'JSZip'],
    prepare(server) {
      const bytes = byPython(`
text = open('package-lock.json', 'rb').read()
for index in range(${COUNT}): z.writestr(f'f{index}', text[index:index + ${SIZE}], ZIP_DEFLATED)`);
      server.route('/archive.zip', (_, response) => response.end(bytes));
      return {
        work: { inputs: ['/archive.zip'], inMemory: true },
        verify: (_, result) => assert.equal(result.size, COUNT * SIZE),
      };
    },
  },
};
