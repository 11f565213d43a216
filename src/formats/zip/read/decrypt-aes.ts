import { type Bytes, equalBytes, KiB } from '../../../platform/bytes.js';
import type { Cursor } from '../../cursor.js';
import { corrupt, truncated } from '../../failures.js';
import { Aes, CHECK_LENGTH, TAG_LENGTH } from '../aes.js';

/** Takes a few milliseconds. */
const STEP = 128 * KiB;

async function* decrypted(stored: Cursor, end: number, aes: Aes, entry: string): AsyncGenerator<Bytes> {
  let last: Bytes | undefined;
  while (stored.position < end) {
    if (last) yield last;
    const bytes = await stored.read(Math.min(STEP, end - stored.position));
    if (!bytes.length) throw truncated(entry);
    last = aes.decrypt(bytes);
  }
  // Before the last chunk, so that nothing of a small entry is given out unchecked.
  if (!equalBytes(await stored.exactly(TAG_LENGTH), aes.tag()))
    throw corrupt('its authentication code is wrong', entry);
  if (last) yield last;
}

/** The plain bytes of an entry of `length` stored ones, or `undefined` if the password is wrong. */
export async function openAes(
  stored: Cursor,
  length: number,
  password: Bytes,
  saltLength: number,
  entry: string,
): Promise<AsyncIterable<Bytes> | undefined> {
  if (length < saltLength + CHECK_LENGTH + TAG_LENGTH) throw corrupt('it is too short for its cipher', entry);
  const end = stored.position + length - TAG_LENGTH;
  const aes = await Aes.open(password, await stored.exactly(saltLength));
  return equalBytes(await stored.exactly(CHECK_LENGTH), aes.check) ? decrypted(stored, end, aes, entry) : undefined;
}
