import assert from 'node:assert/strict';
import { test } from 'node:test';
import { gunzipSync } from 'node:zlib';
import { bundle } from 'tarhaul';
import { content, MiB } from '../../support/content.js';
import { assertWhole, toFile } from '../../support/judge.js';
import { seeded } from '../../support/random.js';

const bytesOf = async (files, gzip) =>
  Buffer.from(await (await bundle(files, { gzip, mtime: 0 }).blob()).arrayBuffer());

test("the sixteen bytes that once broke fflate are valid, and the caller's array is intact", async () => {
  const text = 'abcde\0abcX\0abcde';
  const data = new TextEncoder().encode(text);
  assertWhole(await toFile(await bytesOf({ a: data }, true)), { a: text });
  assert.equal(new TextDecoder().decode(data), text);
});

test('random mixes of text, zeros and noise inflate to the plain archive at every level', async () => {
  for (let seed = 0; seed < 20; seed++) {
    const random = seeded(seed);
    const part = (_, index) => {
      const size = random.pick([MiB - 1536, MiB - 512, random.below(MiB), random.below(99)]);
      return [
        `f${index}`,
        random.pick([content(seed, size), Buffer.alloc(size), Buffer.alloc(size, content(index, 99).toString('hex'))]),
      ];
    };
    const files = Object.fromEntries(Array.from({ length: random.below(5) }, part));
    assert(gunzipSync(await bytesOf(files, { level: seed % 10 })).equals(await bytesOf(files, false)), `seed ${seed}`);
  }
});

test('noise that repeats is still compressed', async () => {
  for (const period of [Uint8Array.from({ length: 256 }, (_, index) => index), content('period', 20_000)]) {
    assert((await bytesOf({ a: Buffer.alloc(4 * MiB, period) }, true)).length < MiB / 4);
  }
});

test('a level out of range is refused', () =>
  assert.rejects(bytesOf({}, { level: 10 }), { code: 'invalid-input', message: /gzip/ }));
