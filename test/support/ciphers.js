// Ciphertext from Node's crypto, and the manual's own recipes to decrypt it.
import assert from 'node:assert/strict';
import { createCipheriv } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { transformSync } from 'esbuild';
import { contentChunks, MiB } from './content.js';

export const KEY = Buffer.alloc(32, 'a key for tests');
/** Its low 64 bits overflow in the middle of the second MiB. */
export const IV = Buffer.from('0123456789abcdeffffffffffffe8000', 'hex');
export const PREFIX = Buffer.from('records');

export const sealCtr = (plain, iv = IV) => createCipheriv('aes-256-ctr', KEY, iv).update(plain);

/** `contentChunks`, encrypted, from any offset. */
export function* ctrChunks(seed, start, end, step) {
  const counter = BigInt(`0x${IV.toString('hex')}`) + BigInt(Math.floor(start / 16));
  const cipher = createCipheriv('aes-256-ctr', KEY, Buffer.from(counter.toString(16).padStart(32, '0'), 'hex'));
  cipher.update(Buffer.alloc(start % 16));
  for (const chunk of contentChunks(seed, start, end, step)) yield cipher.update(chunk);
}

/** The records, as a list. */
export function sealGcm(plain, size = MiB) {
  const count = Math.ceil(plain.length / size) || 1;
  return Array.from({ length: count }, (_, index) => {
    const nonce = Buffer.concat([PREFIX, Buffer.of(0, 0, 0, 0, Number(index === count - 1))]);
    nonce.writeUInt32BE(index, PREFIX.length);
    const cipher = createCipheriv('aes-256-gcm', KEY, nonce);
    const sealed = cipher.update(plain.subarray(index * size, (index + 1) * size));
    return Buffer.concat([sealed, cipher.final(), cipher.getAuthTag()]);
  });
}

const functions = readFileSync('docs/recipes.md', 'utf8').match(/(?<=^export )function aes(Ctr|Gcm)\(.*?^}/gms);

/** The body of a function that gives `{ aesCtr, aesGcm }`. */
export const RECIPES = `${transformSync(functions.join('\n'), { loader: 'ts' }).code}; return { aesCtr, aesGcm };`;

/** Gives the page `ctr` and `gcm`, each a `pipeThrough`. */
export const lendRecipes = (tab) =>
  tab.run(
    async ([recipes, ...lists]) => {
      const { aesCtr, aesGcm } = new Function(recipes)();
      const [key, iv, prefix] = lists.map((list) => Uint8Array.from(list));
      const keyFor = (name) => crypto.subtle.importKey('raw', key, name, false, ['decrypt']);
      const [ctrKey, gcmKey] = await Promise.all(['AES-CTR', 'AES-GCM'].map(keyFor));
      Object.assign(globalThis, { ctr: () => aesCtr(ctrKey, iv), gcm: () => aesGcm(gcmKey, prefix) });
    },
    [RECIPES, [...KEY], [...IV], [...PREFIX]],
  );

/** The stream holds exactly `content(seed, size)`. */
export async function assertContent(stream, seed, size) {
  let offset = 0;
  for await (const chunk of stream) {
    const expected = Buffer.concat([...contentChunks(seed, offset, offset + chunk.length)]);
    assert(chunk.equals(expected), `The bytes from ${offset} on are wrong.`);
    offset += chunk.length;
  }
  assert.equal(offset, size);
}
