// Which cipher an entry has. The ciphers themselves load on demand.

import { type Bytes, utf8 } from '../../../platform/bytes.js';
import { TarhaulError } from '../../../platform/errors.js';
import { load } from '../../../platform/load.js';
import type { Cursor } from '../../cursor.js';
import { corrupt } from '../../failures.js';
import { type CentralHeader, findField, hasDescriptor, isEncrypted, type LocalHeader } from './headers.js';
import { u8, u16 } from './numbers.js';

const AES_METHOD = 99;
const AES_FIELD = 0x9901;
const AES_FIELD_LENGTH = 7;
/** AE-2 leaves the checksum out, and relies on its tag. */
const AE_1 = 1;
/** By strength: AES-128, AES-192 and AES-256. */
const SALT_LENGTHS: Record<number, number> = { 1: 8, 2: 12, 3: 16 };
const STRONG_ENCRYPTION_FLAG = 0x40;

/** How an entry's content is stored. */
export interface Coding {
  /** The compression. */
  method: number;
  hasCrc: boolean;
  cipher?: { name: 'ZipCrypto' } | { name: 'AES'; saltLength: number };
}

export function codingOf(header: CentralHeader, entry: string): Coding {
  const { method } = header;
  if (!isEncrypted(header)) return { method, hasCrc: true };
  const unknown = (): TarhaulError =>
    new TarhaulError('unsupported', "it is encrypted with neither WinZip's AES nor ZipCrypto.", { entry });
  if (header.flags & STRONG_ENCRYPTION_FLAG) throw unknown();
  if (method !== AES_METHOD) return { method, hasCrc: true, cipher: { name: 'ZipCrypto' } };
  const field = findField(header.extra, AES_FIELD);
  if (!field || field.length < AES_FIELD_LENGTH) throw corrupt('its AES field is missing', entry);
  const saltLength = SALT_LENGTHS[u8(field, 4)];
  if (!saltLength) throw unknown();
  return { method: u16(field, 5), hasCrc: u16(field, 0) === AE_1, cipher: { name: 'AES', saltLength } };
}

/** An encrypted entry, with its bytes as they are stored. */
export interface Encrypted {
  name: string;
  header: CentralHeader;
  local: LocalHeader;
  stored: Cursor;
}

/** ZipCrypto tests a password by one byte: of the checksum, or of the time where that was not yet known. */
const checkByte = (header: CentralHeader | LocalHeader): number =>
  hasDescriptor(header) ? header.dosTime >>> 8 : header.crc >>> 24;

/** Resolves once the password has passed the cipher's first test. */
export async function decrypt(
  { name, header, local, stored }: Encrypted,
  cipher: NonNullable<Coding['cipher']>,
  password: string | undefined,
): Promise<AsyncIterable<Bytes>> {
  if (!password) throw new TarhaulError('unsupported', 'it is encrypted. Pass the option password.', { entry: name });
  let plain: AsyncIterable<Bytes> | undefined;
  if (cipher.name === 'AES') {
    const { openAes } = await load('AES', () => import('./decrypt-aes.js'));
    plain = await openAes(stored, header.storedSize, utf8(password), cipher.saltLength, name);
  } else {
    const { openZipCrypto } = await load('ZipCrypto', () => import('./zip-crypto.js'));
    plain = await openZipCrypto(stored, utf8(password), [checkByte(local), checkByte(header)], name);
  }
  if (!plain) throw new TarhaulError('invalid-input', 'the password is wrong.', { entry: name });
  return plain;
}
