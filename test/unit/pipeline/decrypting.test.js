// The recipes of docs/recipes.md, as they stand there, against Node's crypto.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { bundle, download } from 'tarhaul';
import { IV, KEY, PREFIX, RECIPES, sealCtr, sealGcm } from '../../support/ciphers.js';
import { content, MiB } from '../../support/content.js';

const { aesCtr, aesGcm } = new Function(RECIPES)();
const [ctrKey, gcmKey] = await Promise.all(
  ['AES-CTR', 'AES-GCM'].map((name) => crypto.subtle.importKey('raw', KEY, name, false, ['decrypt'])),
);
const RECORD = 1000;
const gcm = () => aesGcm(gcmKey, PREFIX, RECORD);

async function* unevenly(bytes) {
  const steps = [1, 15, 0, 17, 999, 65_537, MiB + 1];
  for (let offset = 0, turn = 0; offset < bytes.length; turn++) {
    const step = steps[turn % steps.length];
    yield bytes.subarray(offset, offset + step);
    offset += step;
  }
}

const decrypt = async (sealed, pipeThrough) =>
  Buffer.from(await (await download({ data: unevenly(sealed), pipeThrough }).blob()).arrayBuffer());

test('AES-CTR decrypts any length in any chunks, with a counter that carries past 32 and 64 bits', async () => {
  const atBatchEdge = Buffer.from('0000000000000001ffffffffffff0000', 'hex');
  for (const iv of [IV, atBatchEdge, Buffer.from('0123456789abcdef00000000ffff8000', 'hex')]) {
    for (const size of [0, 1, 16, 17, MiB, 3 * MiB + 5]) {
      const plain = content('ctr', size);
      assert(plain.equals(await decrypt(sealCtr(plain, iv), () => aesCtr(ctrKey, iv))), `${size} bytes`);
    }
  }
});

test('AES-GCM decrypts any length in any chunks', async () => {
  for (const size of [0, 1, RECORD - 1, RECORD, RECORD + 1, 300 * RECORD]) {
    const plain = content('gcm', size);
    assert(plain.equals(await decrypt(Buffer.concat(sealGcm(plain, RECORD)), gcm)), `${size} bytes`);
  }
});

const [a, b, c] = sealGcm(content('gcm', 3 * RECORD), RECORD);
for (const [fault, records] of Object.entries({
  'a missing last record': [a, b],
  'a missing record in the middle': [a, c],
  'a cut within a record': [a, b, c.subarray(0, 500)],
  'an empty file': [],
  'swapped records': [b, a, c],
  'a record after the last': [a, b, c, c],
  'a changed byte': [a, b.map((byte, index) => (index === 9 ? ~byte : byte)), c],
})) {
  test(`AES-GCM refuses ${fault}`, () =>
    assert.rejects(
      decrypt(Buffer.concat(records), gcm),
      ({ code, cause }) => code === 'integrity' && cause.name === 'OperationError',
    ));
}

test("a skipped entry's stream is closed at once, though it was waiting for the transform", async () => {
  const closed = new AbortController();
  const data = new ReadableStream({
    pull: (stream) => stream.enqueue(new Uint8Array(MiB)),
    cancel: () => closed.abort(),
  });
  const pipeThrough = () =>
    new TransformStream({ transform: () => sleep(100).then(() => Promise.reject(new Error())) });
  async function* later() {
    await sleep(5000, undefined, { signal: closed.signal }).catch(() => {});
    assert(closed.signal.aborted);
    yield Uint8Array.of(1);
  }
  const inputs = [
    { name: 'bad', data, pipeThrough },
    { name: 'later', data: later() },
  ];
  const job = bundle(inputs, { onError: 'skip' });
  await job.blob();
  assert.deepEqual(
    job.report.skipped.map(({ name }) => name),
    ['bad'],
  );
});
