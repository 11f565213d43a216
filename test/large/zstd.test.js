import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { test } from 'node:test';
import { list } from 'tarhaul/read';
import { compress, formats } from '../support/archives.js';
import { KiB, MiB } from '../support/content.js';

/** Noise, then slices from its start. They differ in length, so that their offsets fall on every bit position. */
function farMatches(noiseLength, reach, ...flags) {
  const noise = randomBytes(noiseLength);
  const slices = Array.from({ length: 200 }, (_, index) => {
    const start = (index * 1_000_003) % reach;
    return noise.subarray(start, start + KiB + 13 * index);
  });
  const data = Buffer.concat([noise, ...slices]);
  return { data, packed: compress('zstd', data, '--long', ...flags) };
}

test('matches from beyond 96 MiB without a checksum are "unsupported"', () =>
  assert.rejects(list(farMatches(97 * MiB, 8 * MiB, '--no-check').packed, { formats }), {
    code: 'unsupported',
    message: /96 MiB.*no checksum/,
  }));

test('matches from beyond 96 MiB that fail the checksum are not blamed on the file', () =>
  assert.rejects(list(farMatches(97 * MiB, MiB).packed, { formats }), { code: 'unsupported', message: /96 MiB/ }));

test('matches from just within 96 MiB pass the checksum', async () => {
  const { data, packed } = farMatches(95 * MiB, MiB);
  assert.equal((await list(packed, { formats }))[0].size, data.length);
});
