// Chooses how a zip's entries are packed, where they are not simply stored. Loaded on demand.

import { load } from '../../platform/load.js';
import type { OutgoingEntry } from '../format.js';
import type { Packed, PackOptions } from './stored.js';
import { storeAll } from './stored.js';

export async function* pack(
  entries: AsyncIterable<OutgoingEntry>,
  signal: AbortSignal,
  { deflate, password }: PackOptions,
): AsyncGenerator<Packed> {
  const deflated = deflate && (await load('deflate', () => import('./deflated.js')));
  const encrypted = password && (await load('passwords', () => import('./encrypted.js')));
  const packed = deflated ? deflated.deflateAll(entries, signal, Object(deflate).level) : storeAll(entries);
  yield* encrypted ? encrypted.encryptAll(packed, password) : packed;
}
