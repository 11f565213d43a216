import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { constants, deflateRawSync, inflateRawSync } from 'node:zlib';
import { deflate } from '../../../dist/formats/gzip/deflate.js';
import { joinable } from '../../../dist/formats/gzip/join.js';
import { Pool } from '../../../dist/formats/gzip/pool.js';
import { content, KiB, MiB } from '../../support/content.js';
import { seeded } from '../../support/random.js';

const TEXT = readFileSync('package-lock.json');
const text = (size) => Buffer.alloc(size, TEXT);
const STRATEGIES = ['Z_DEFAULT_STRATEGY', 'Z_FILTERED', 'Z_HUFFMAN_ONLY', 'Z_RLE', 'Z_FIXED'];

function randomInput(random) {
  const kinds = [
    text,
    (size) => Buffer.alloc(size),
    (size) => content(random.below(99), size),
    (size) => Buffer.alloc(size, content('period', 1 + random.below(32 * KiB))),
    // Each value is half as likely as the one before, which gives the longest codes.
    (size) => Buffer.alloc(size).map(() => Math.clz32(random.below(2 ** 32))),
  ];
  const part = () => random.pick(kinds)(random.below(random.pick([3, 300, 80 * KiB])));
  return Buffer.concat(Array.from({ length: random.below(4) }, part));
}

const randomStream = (random, input) =>
  deflateRawSync(input, {
    level: random.below(10),
    memLevel: 1 + random.below(9),
    strategy: constants[random.pick(STRATEGIES)],
  });

/** Inflates, and checks that the stream ends with its last byte. */
function inflated(stream) {
  const { buffer, engine } = inflateRawSync(stream, { info: true });
  assert.equal(engine.bytesWritten, stream.length);
  return buffer;
}

async function deflated(chunks, level, pool = new Pool(new AbortController().signal)) {
  const output = [];
  for await (const bytes of deflate(chunks, pool, level)) output.push(bytes);
  return Buffer.concat(output);
}

test("zlib's streams of every level and strategy inflate as one once they are joined", () => {
  for (let seed = 0; seed < 400; seed++) {
    const random = seeded(seed);
    const inputs = Array.from({ length: 3 }, () => randomInput(random));
    const parts = inputs.map((input) => {
      const stream = randomStream(random, input);
      const cut = random.below(stream.length);
      return joinable([stream.subarray(0, cut), stream.subarray(cut)]);
    });
    assert(inflated(Buffer.concat([...parts, deflateRawSync('')])).equals(Buffer.concat(inputs)), `seed ${seed}`);
  }
});

test('the unused bits of a last byte may be set', () => {
  // An empty block with fixed codes takes ten bits.
  assert.equal(`${inflated(Buffer.concat([joinable([Uint8Array.of(3, 0xfc)]), deflateRawSync('a')]))}`, 'a');
});

test('a stream that is cut short, or has bytes after its end, is not joined', () => {
  for (let seed = 0; seed < 200; seed++) {
    const random = seeded(seed);
    const stream = randomStream(random, randomInput(random));
    assert.throws(() => joinable([stream.subarray(0, random.below(stream.length))]), `seed ${seed}`);
    assert.throws(() => joinable([stream, Uint8Array.of(0)]), `seed ${seed}`);
  }
});

test('streams of any length share a pool, and each ends with its last byte', async () => {
  const pool = new Pool(new AbortController().signal);
  const sizes = [0, 1, 65_535, 64 * KiB, MiB - 1, MiB, MiB + 1, 2 * MiB];
  const inputs = sizes.flatMap((size) => [text(size), content('noise', size)]);
  const check = async (input, level) =>
    assert(inflated(await deflated([input], level, pool)).equals(input), `${input.length} bytes at level ${level}`);
  await Promise.all([0, 1, 6].flatMap((level) => inputs.map((input) => check(input, level))));
});

test('the output does not depend on how the input is cut, even into one reused buffer', async () => {
  const input = text(2.5 * MiB);
  function* cut(random) {
    const buffer = Buffer.alloc(input.length);
    for (let offset = 0; offset < input.length; ) {
      const size = input.copy(buffer, 0, offset, offset + random.below(random.pick([9, 99 * KiB, 2 * MiB])));
      offset += size;
      yield new Uint8Array(buffer.buffer, 0, size);
    }
  }
  const whole = await deflated([input]);
  for (let seed = 0; seed < 5; seed++) assert(whole.equals(await deflated(cut(seeded(seed)))), `seed ${seed}`);
});

test('a higher level gives a smaller stream', async () => {
  const [none, fast, usual] = await Promise.all([0, 1, undefined].map((level) => deflated([text(MiB)], level)));
  assert(none.length > fast.length && fast.length > usual.length);
});

test('the default level works without CompressionStream', async (context) => {
  const { CompressionStream } = globalThis;
  context.after(() => Object.assign(globalThis, { CompressionStream }));
  globalThis.CompressionStream = undefined;
  const input = text(1.5 * MiB);
  const stream = await deflated([input]);
  assert(inflated(stream).equals(input));
  assert(stream.length < input.length / 3);
});

test('an abort stops a task on this thread with its reason', async () => {
  const controller = new AbortController();
  const reason = new Error('stop');
  setTimeout(() => controller.abort(reason));
  await assert.rejects(deflated([text(32 * MiB)], undefined, new Pool(controller.signal)), reason);
});
