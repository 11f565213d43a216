// WinZip's AES encryption (its "AE-2" specification), both directions. Its counter is little-endian, which WebCrypto's
// AES-CTR cannot do, and WebCrypto has no HMAC for a stream.

import { ecb } from '@noble/ciphers/aes.js';
import { hmac } from '@noble/hashes/hmac.js';
import { sha1 } from '@noble/hashes/legacy.js';
import { pbkdf2 } from '@noble/hashes/pbkdf2.js';
import type { Bytes } from '../../platform/bytes.js';

export const AES_METHOD = 99;
export const AES_FIELD = 0x9901;
/** The bytes between the salt and the data, which show most wrong passwords at once. */
export const CHECK_LENGTH = 2;
/** The bytes after the data, which authenticate it. */
export const TAG_LENGTH = 10;

const BLOCK = 16;
const ITERATIONS = 1000;

async function deriveKeys(password: Bytes, salt: Bytes, length: number): Promise<Uint8Array> {
  // Ten times as fast, and missing on plain http.
  const subtle = globalThis.crypto?.subtle;
  if (!subtle) return pbkdf2(sha1, password, salt, { c: ITERATIONS, dkLen: length });
  const key = await subtle.importKey('raw', password, 'PBKDF2', false, ['deriveBits']);
  const algorithm = { name: 'PBKDF2', hash: 'SHA-1', salt, iterations: ITERATIONS };
  return new Uint8Array(await subtle.deriveBits(algorithm, key, 8 * length));
}

/** One entry's cipher. Chunks may have any length, and must come in order. */
export class Aes {
  readonly check: Bytes;
  readonly #key: Uint8Array;
  readonly #mac: ReturnType<typeof hmac.create>;
  #position = 0;

  private constructor(keys: Uint8Array, keyLength: number) {
    this.#key = keys.slice(0, keyLength);
    this.#mac = hmac.create(sha1, keys.slice(keyLength, 2 * keyLength));
    this.check = keys.slice(2 * keyLength);
  }

  /** @param salt 8, 12 or 16 bytes, for AES-128, AES-192 or AES-256. */
  static async open(password: Bytes, salt: Bytes): Promise<Aes> {
    const keyLength = 2 * salt.length;
    return new Aes(await deriveKeys(password, salt, 2 * keyLength + CHECK_LENGTH), keyLength);
  }

  encrypt(plain: Bytes): Bytes {
    const encrypted = this.#apply(plain);
    this.#mac.update(encrypted);
    return encrypted;
  }

  decrypt(encrypted: Bytes): Bytes {
    this.#mac.update(encrypted);
    return this.#apply(encrypted);
  }

  /** After the last chunk. */
  tag(): Bytes {
    return this.#mac.digest().slice(0, TAG_LENGTH);
  }

  #apply(bytes: Bytes): Bytes {
    const skip = this.#position % BLOCK;
    const counters = new DataView(new ArrayBuffer(Math.ceil((skip + bytes.length) / BLOCK) * BLOCK));
    let counter = Math.floor(this.#position / BLOCK) + 1;
    for (let offset = 0; offset < counters.byteLength; offset += BLOCK, counter++) {
      counters.setUint32(offset, counter, true);
      counters.setUint32(offset + 4, counter / 2 ** 32, true);
    }
    const stream = ecb(this.#key, { disablePadding: true }).encrypt(new Uint8Array(counters.buffer));
    const output = new Uint8Array(bytes.length);
    for (let index = 0; index < bytes.length; index++) {
      output[index] = (bytes[index] as number) ^ (stream[skip + index] as number);
    }
    this.#position += bytes.length;
    return output;
  }
}
