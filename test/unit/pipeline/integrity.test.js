import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { test } from 'node:test';
import { bundle } from 'tarhaul';
import { createVerifier } from '../../../dist/pipeline/integrity/index.js';
import { content, KiB, MiB } from '../../support/content.js';
import { run } from '../../support/judge.js';
import { seeded } from '../../support/random.js';

const WEAKEST_FIRST = ['md5', 'sha1', 'sha256', 'sha384', 'sha512'];
const data = content('data', 300 * KiB);
const digits = (algorithm, bytes, encoding) => createHash(algorithm).update(bytes).digest(encoding);
const hashOf = (algorithm, bytes, encoding = 'base64') => `${algorithm}-${digits(algorithm, bytes, encoding)}`;
const pack = (integrity) => bundle([{ name: 'a', data, integrity }]).blob();

for (const algorithm of WEAKEST_FIRST) {
  test(`what ${algorithm}sum prints is accepted in either case, and so is base64 of either alphabet`, async () => {
    const [hex] = `${run(`${algorithm}sum`, [], { input: data })}`.split(' ');
    const base64 = Buffer.from(hex, 'hex').toString('base64');
    const urlSafe = Buffer.from(hex, 'hex').toString('base64url');
    for (const form of [hex, hex.toUpperCase(), base64, base64.replaceAll('=', ''), urlSafe, `${base64}?sha512-x`])
      await pack(` ${algorithm}-${form}\n`);
  });
}

test('only the strongest algorithm counts, and any one of its hashes will do', async () => {
  for (const [index, strong] of WEAKEST_FIRST.entries()) {
    for (const weak of WEAKEST_FIRST.slice(0, index)) {
      await pack(`${hashOf(weak, 'other')} ${hashOf(strong, 'other')}\t${hashOf(strong, data, 'hex')}`);
      await assert.rejects(pack(`${hashOf(weak, data)} ${hashOf(strong, 'other')}`), { code: 'integrity' });
    }
  }
});

test('the error shows the actual hash in the form that was given', async () => {
  const forms = [
    (bytes) => hashOf('md5', bytes, 'hex'),
    (bytes) => `sha1-${digits('sha1', bytes, 'hex').toUpperCase()}`,
    (bytes) => hashOf('sha256', bytes),
    (bytes) => hashOf('sha384', bytes, 'base64url'),
  ];
  for (const form of forms) {
    const { code, message } = await pack(form('other')).catch((error) => error);
    assert.equal(code, 'integrity');
    assert.ok(message.includes(`its hash is ${form(data)},`), message);
  }
});

test('a hash of the wrong length, alphabet or algorithm is invalid input', async () => {
  const hex = digits('md5', data, 'hex');
  const wrong = ['', hex, `md5-${hex}0`, `md5-${'g'.repeat(32)}`, `sha1-${hex}`, `constructor-${hex}`, `md5-${hex} x`];
  for (const integrity of wrong) await assert.rejects(async () => pack(integrity), { code: 'invalid-input' });
});

test('any chunking of lent bytes gives the hash of the bytes so far, however often it is asked for', async () => {
  for (let seed = 0; seed < 40; seed++) {
    const random = seeded(seed);
    const algorithm = random.pick(WEAKEST_FIRST);
    const bytes = content(seed, random.below(random.pick([200, 300 * KiB, 2 * MiB])));
    const verifier = createVerifier(hashOf(algorithm, bytes, 'hex'), new AbortController().signal);
    for (let end = 0; end < bytes.length; ) {
      const lent = Buffer.from(bytes.subarray(end, end + random.below(random.pick([3, 130, 70 * KiB, MiB]))));
      end += lent.length;
      const room = verifier.update(lent);
      lent.fill(0);
      await room;
      if (end < bytes.length && random.chance(0.3))
        assert.equal(await verifier.mismatch(), hashOf(algorithm, bytes.subarray(0, end), 'hex'), `seed ${seed}`);
    }
    assert.equal(await verifier.mismatch(), undefined, `seed ${seed}`);
  }
});

test("hashing ends with the signal's reason", async () => {
  const controller = new AbortController();
  const verifier = createVerifier(hashOf('md5', data), controller.signal);
  verifier.update(data);
  const room = verifier.update(data);
  controller.abort(new Error('enough'));
  await assert.rejects(room, /enough/);
  await assert.rejects(verifier.mismatch(), /enough/);
});
