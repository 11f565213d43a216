import { type Bytes, KiB } from '../../../platform/bytes.js';
import { corrupt } from '../../failures.js';
import type { DirectoryPlace } from './end.js';
import { CENTRAL_SIGNATURE, type CentralHeader, centralLength, parseCentral } from './headers.js';
import { u32 } from './numbers.js';
import type { ReadAhead } from './read-ahead.js';

/** Holds the longest header, with its three fields of 64 KiB. */
const BATCH = 256 * KiB;

/** Goes through the central directory, in batches, so that memory does not depend on its length. */
export class Directory {
  readonly #reader: ReadAhead;
  readonly #place: DirectoryPlace;
  #batch: Bytes = new Uint8Array();
  #batchStart: number;
  #at = 0;
  #count = 0;

  constructor(reader: ReadAhead, place: DirectoryPlace) {
    this.#reader = reader;
    this.#place = place;
    this.#batchStart = place.start;
  }

  /** The next header, if it has been read. Callers try this before they wait. */
  atHand(): CentralHeader | undefined {
    const end = this.#at + centralLength(this.#batch, this.#at);
    if (end > this.#batch.length || u32(this.#batch, this.#at) !== CENTRAL_SIGNATURE) return undefined;
    const header = parseCentral(this.#batch, this.#at, this.#count++);
    header.offset += this.#place.shift;
    this.#at = end;
    return header;
  }

  /** The next header, or `undefined` after the last. */
  async next(): Promise<CentralHeader | undefined> {
    this.#batchStart += this.#at;
    this.#at = 0;
    this.#batch = await this.#reader.read(this.#batchStart, BATCH, this.#place.end);
    const header = this.atHand();
    const isCut = u32(this.#batch, 0) === CENTRAL_SIGNATURE;
    if (!header && (isCut || this.#count < this.#place.count)) throw corrupt('its directory lacks entries');
    return header;
  }
}
