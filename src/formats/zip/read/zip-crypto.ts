// The traditional cipher of zip (PKWARE APPNOTE 6.3.10, section 6.1). It is weak, so it is only read.

import type { Bytes } from '../../../platform/bytes.js';
import type { Cursor } from '../../cursor.js';
import { corrupt } from '../../failures.js';

const HEADER_LENGTH = 12;
const CRC_POLYNOMIAL = 0xedb88320;
const MULTIPLIER = 134775813;

function crcOfByte(byte: number): number {
  let value = byte;
  for (let bit = 0; bit < 8; bit++) value = (value >>> 1) ^ (value & 1 ? CRC_POLYNOMIAL : 0);
  return value;
}

let crcTable: Int32Array | undefined;

class Keys {
  readonly #keys = Int32Array.of(0x12345678, 0x23456789, 0x34567890);
  readonly #table: Int32Array;

  constructor(password: Bytes) {
    crcTable ??= Int32Array.from({ length: 256 }, (_, byte) => crcOfByte(byte));
    this.#table = crcTable;
    for (const byte of password) this.#update(byte);
  }

  decrypt(encrypted: Bytes): Bytes {
    const plain = new Uint8Array(encrypted.length);
    for (let index = 0; index < plain.length; index++) {
      const key = ((this.#keys[2] as number) & 0xffff) | 2;
      const byte = ((encrypted[index] as number) ^ (Math.imul(key, key ^ 1) >>> 8)) & 255;
      plain[index] = byte;
      this.#update(byte);
    }
    return plain;
  }

  #crc(crc: number, byte: number): number {
    return (this.#table[(crc ^ byte) & 255] as number) ^ (crc >>> 8);
  }

  #update(byte: number): void {
    const keys = this.#keys;
    keys[0] = this.#crc(keys[0] as number, byte);
    keys[1] = Math.imul((keys[1] as number) + (keys[0] & 255), MULTIPLIER) + 1;
    keys[2] = this.#crc(keys[2] as number, keys[1] >>> 24);
  }
}

async function* decrypted(stored: Cursor, keys: Keys): AsyncGenerator<Bytes> {
  for (let bytes = await stored.next(); bytes.length; bytes = await stored.next()) yield keys.decrypt(bytes);
}

/**
 * The plain bytes of an entry, or `undefined` if the password is wrong. One wrong password in 256 passes.
 * @param checks What the last byte of the cipher's header may be.
 */
export async function openZipCrypto(
  stored: Cursor,
  password: Bytes,
  checks: number[],
  entry: string,
): Promise<AsyncIterable<Bytes> | undefined> {
  const keys = new Keys(password);
  const check = keys.decrypt(await stored.read(HEADER_LENGTH))[HEADER_LENGTH - 1];
  if (check === undefined) throw corrupt('it is too short for its cipher', entry);
  return checks.includes(check) ? decrypted(stored, keys) : undefined;
}
