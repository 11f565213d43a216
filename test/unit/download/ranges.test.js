import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Merge, Mismatch } from '../../../dist/download/driver/merge.js';
import { Body } from '../../../dist/storage/body.js';
import { Spool } from '../../../dist/storage/spool.js';
import { memoryStore } from '../../../dist/storage/store.js';
import { content } from '../../support/content.js';
import { seeded } from '../../support/random.js';

const SIZE = 5000;
const OVERLAP = 16;

function emptyTarget(keep) {
  const spool = new Spool(async () => memoryStore, new AbortController().signal, assert.fail);
  const body = new Body(spool, { keep, tail: OVERLAP });
  return { spool, body, write: (bytes, offset) => body.write(bytes, offset) };
}

async function contentOf(body) {
  const parts = body.takeParts().map((part) => (typeof part === 'function' ? part() : part));
  return new Blob(await Promise.all(parts)).arrayBuffer();
}

/** Merges `start` to `end` of a file, in chunks of random size. */
async function send(target, file, start, end, random) {
  const merge = new Merge(target, start, OVERLAP, false);
  for (let at = start; at < end; ) {
    const chunk = new Uint8Array(file.subarray(at, Math.min(end, at + 1 + random.below(300))));
    at += chunk.length;
    await merge.add(chunk);
    if (random.chance(0.1)) target.spool.flush();
  }
}

/** Sends a few ranges anywhere. One that meets another by too little may be turned down. */
async function scatter(target, file, random) {
  for (let count = 1 + random.below(5); count; count--) {
    const start = random.below(SIZE - 100);
    await send(target, file, start, Math.min(SIZE, start + 100 + random.below(600)), random).catch((error) =>
      assert(error instanceof Mismatch),
    );
  }
}

test('ranges in any order, then the gaps between them, give the file', async () => {
  for (let seed = 0; seed < 200; seed++) {
    const random = seeded(seed);
    const file = content(seed, SIZE);
    const target = emptyTarget(random.pick([0, 1000, Infinity]));
    const { body } = target;
    await scatter(target, file, random);
    while (body.end < SIZE) {
      const end = Math.min(SIZE, (body.ranges[1]?.start ?? SIZE) + OVERLAP);
      await send(target, file, Math.max(0, body.end - OVERLAP), end, random);
    }
    assert.equal(body.size, SIZE);
    assert(file.equals(Buffer.from(await contentOf(body))), `seed ${seed}`);
    await target.spool.close('drop');
  }
});

test('a gap is never closed by the bytes of another file', async () => {
  for (let seed = 0; seed < 200; seed++) {
    const random = seeded(seed);
    const target = emptyTarget(random.pick([0, 1000, Infinity]));
    await scatter(target, content('one', SIZE), random);
    const { length } = target.body.ranges;
    await assert.rejects(send(target, content('other', SIZE), 0, SIZE, random), Mismatch, `seed ${seed}`);
    assert.equal(target.body.ranges.length, length, `seed ${seed}`);
    await target.spool.close('drop');
  }
});

test('an answer that goes on after a mismatch has lost none of the bytes that waited at the seam', async () => {
  for (let seed = 0; seed < 200; seed++) {
    const random = seeded(seed);
    const file = content('one', SIZE);
    const target = emptyTarget(random.pick([0, 1000, Infinity]));
    const start = 100 + random.below(SIZE - 200);
    await send(target, content('other', SIZE), start, start + 100, random);
    const merge = new Merge(target, 0, OVERLAP, false);
    for (let at = 0; at < SIZE; ) {
      const chunk = new Uint8Array(file.subarray(at, at + 1 + random.below(3 * OVERLAP)));
      at += chunk.length;
      await merge.add(chunk).catch((error) => {
        assert(error instanceof Mismatch);
        target.body.dropAhead();
        return merge.add(chunk);
      });
    }
    assert(file.equals(Buffer.from(await contentOf(target.body))), `seed ${seed}`);
    await target.spool.close('drop');
  }
});

test('a mismatch beyond a gap does not cast doubt on the bytes before the gap', async () => {
  for (let seed = 0; seed < 200; seed++) {
    const random = seeded(seed);
    const file = content('one', SIZE);
    const target = emptyTarget(random.pick([0, 1000, Infinity]));
    const front = 100 + random.below(SIZE - 400);
    const start = front + 1 + random.below(100);
    await send(target, file, 0, front, random);
    await send(target, content('other', SIZE), start, start + 100, random);
    await assert.rejects(send(target, file, 0, SIZE, random), ({ agreed }) => agreed === target.body.end);
    await target.spool.close('drop');
  }
});
