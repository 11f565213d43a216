// Small entries are read along with their neighbours, and given out without waiting.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { entries } from 'tarhaul/read';
import { formats, gnuTar } from '../../support/archives.js';
import { byPython } from '../../support/zips.js';

const FILES = Object.fromEntries(Array.from({ length: 50 }, (_, index) => [`f${index}`, `text ${index};`]));
const zipOf = (method) => byPython(`for index in range(50): z.writestr(f'f{index}', f'text {index};', ${method})`);

const WAYS = {
  bytes: (entry) => entry.bytes(),
  blob: async (entry) => new Uint8Array(await (await entry.blob()).arrayBuffer()),
  stream: async (entry) => (await entry.stream().getReader().read()).value,
};

async function readAll(archive, read) {
  const all = {};
  for await (const entry of entries(archive, { formats })) all[entry.name] = await read(entry);
  return all;
}

for (const [way, read] of Object.entries(WAYS)) {
  test(`${way}() gives each entry a buffer that holds just its content`, async () => {
    for (const archive of [gnuTar(FILES), zipOf('ZIP_STORED'), zipOf('ZIP_DEFLATED')]) {
      const all = Object.entries(await readAll(archive, read));
      assert.deepEqual(Object.fromEntries(all.map(([name, { buffer }]) => [name, `${Buffer.from(buffer)}`])), FILES);
    }
  });

  test(`${way}() notices damage to an entry among many`, async () => {
    const archive = zipOf('ZIP_STORED');
    archive[archive.indexOf('text 40;')] ^= 1;
    await assert.rejects(readAll(archive, read), { code: 'corrupt', entry: 'f40' });
  });
}
