import type { Cursor } from './cursor.js';
import { type FormatName, resembles, SIGNATURE_LENGTH } from './signatures.js';

/**
 * After a whole member of a compressed file: whether another follows, be it damaged or cut. Anything else, such as
 * padding, a signature or a stray newline, is not part of the data.
 */
export async function anotherFollows(input: Cursor, name: FormatName): Promise<boolean> {
  return (await input.skipZeros()) && resembles(name, await input.peek(SIGNATURE_LENGTH));
}
