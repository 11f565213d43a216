// Encrypts a zip's entries with WinZip's AES-256. Loaded on demand.

import type { Bytes } from '../../platform/bytes.js';
import { concat, KiB, utf8 } from '../../platform/bytes.js';
import { breathe } from '../../platform/waiting.js';
import { AES_FIELD, AES_METHOD, Aes, CHECK_LENGTH, TAG_LENGTH } from './aes.js';
import type { ZipEntry } from './records.js';
import { extraField, STORED, u8, u16 } from './records.js';
import type { Packed } from './stored.js';

const SALT_LENGTH = 16;
const OVERHEAD = SALT_LENGTH + CHECK_LENGTH + TAG_LENGTH;
/** AE-2 leaves the CRC out, which could give a short file away. */
const [AE_2, AES_256] = [2, 3];
const AES_VERSION = 51;
const ENCRYPTED_FLAG = 1;
/** A few milliseconds of work. */
const SLICE = 256 * KiB;

/** Names, sizes, dates and the targets of symlinks stay readable: the format has no place to hide them. */
export async function* encryptAll(all: AsyncIterable<Packed>, password: string): AsyncGenerator<Packed> {
  for await (const packed of all) yield packed.entry.header.type === 'file' ? encrypt(packed, utf8(password)) : packed;
}

function encrypt({ entry: plain, data }: Packed, password: Bytes): Packed {
  const entry: ZipEntry = {
    ...plain,
    method: AES_METHOD,
    crc: 0,
    storedSize: plain.storedSize + OVERHEAD,
    // With no CRC to wait for, only deflate's size can come late.
    hasDescriptor: plain.hasDescriptor && plain.method !== STORED,
    isPadded: false,
    extension: {
      flags: ENCRYPTED_FLAG,
      version: AES_VERSION,
      field: extraField(AES_FIELD, u16(AE_2), utf8('AE'), u8(AES_256), u16(plain.method)),
    },
  };
  async function* encrypted(): AsyncGenerator<Bytes> {
    const salt = crypto.getRandomValues(new Uint8Array(SALT_LENGTH));
    const aes = await Aes.open(password, salt);
    yield concat([salt, aes.check]);
    for await (const chunk of data as AsyncIterable<Bytes>) {
      for (let offset = 0; offset < chunk.length; offset += SLICE) {
        yield aes.encrypt(chunk.subarray(offset, offset + SLICE));
        await breathe();
      }
    }
    yield aes.tag();
    entry.storedSize = plain.storedSize + OVERHEAD;
  }
  return { entry, data: encrypted() };
}
