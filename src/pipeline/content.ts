import { growHead, HEAD } from '../download/names/fit-name.js';
import { type Bytes, MiB } from '../platform/bytes.js';
import { readBlob } from '../platform/chunks.js';
import { crc32 } from '../platform/crc32.js';
import { breathe } from '../platform/waiting.js';
import type { Body } from '../storage/body.js';
import type { Verifier } from './integrity/index.js';

/** How much is read back at once. */
const STEP = 4 * MiB;

/** A running hash for the manifest. */
export interface Sum extends Pick<Verifier, 'update'> {
  hex(): Promise<string>;
}

/** One attempt at an entry's bytes, and what is worked out from them. They may arrive in any order. */
export class Content {
  readonly body: Body;
  /** The first bytes, by which a name is fitted. */
  head: Bytes = new Uint8Array();
  /** The CRC-32 of the bytes before the first gap, where it is wanted. */
  checksum: number | undefined;
  readonly sum: Sum | undefined;
  readonly #verifier: Verifier | undefined;
  /** How far the bytes have been seen in order. */
  #seen = 0;

  constructor(body: Body, verifier?: Verifier, wantsChecksum = false, sum?: Sum) {
    this.sum = sum;
    this.body = body;
    this.#verifier = verifier;
    this.checksum = wantsChecksum ? 0 : undefined;
  }

  /** The content's own hash where it matches none that was given. */
  async wrongHash(): Promise<string | undefined> {
    return this.#verifier?.mismatch();
  }

  /** How many bytes may be taken now. */
  get ready(): number {
    return this.#seen < this.body.end ? 0 : this.body.unread;
  }

  async write(bytes: Bytes, offset: number, owned = false): Promise<void> {
    const hashed = offset === this.#seen ? this.#see(bytes) : undefined;
    await this.body.write(bytes, offset, owned);
    if (hashed) await hashed;
    if (this.#seen < this.body.end) await this.catchUp();
  }

  /** Adds a picked file by reference. */
  async link(blob: Blob, explain: (cause: unknown) => Error): Promise<void> {
    if (this.#seesAll) for await (const bytes of readBlob(blob, explain)) await this.#see(bytes);
    this.body.link(blob);
    this.#seen = this.body.end;
  }

  /** Reads back the bytes that came out of order, or were stored by an earlier run. */
  async catchUp(): Promise<void> {
    const { body } = this;
    const wanted = this.#seesAll ? body.end : Math.min(body.end, HEAD);
    while (this.#seen < wanted) {
      await this.#see(await body.read(this.#seen, Math.min(wanted, this.#seen + STEP)));
      await breathe();
    }
    this.#seen = body.end;
  }

  /** Takes over the first `length` bytes of another attempt. */
  async copy({ body }: Content, length: number): Promise<void> {
    for (let offset = 0; offset < length; offset += STEP) {
      await this.write(await body.read(offset, Math.min(length, offset + STEP)), offset, true);
    }
  }

  get #seesAll(): boolean {
    return !!(this.#verifier ?? this.sum) || this.checksum !== undefined;
  }

  #see(bytes: Bytes): Promise<unknown> | undefined {
    if (this.checksum !== undefined) this.checksum = crc32(bytes, this.checksum);
    this.head = growHead(this.head, bytes);
    this.#seen += bytes.length;
    const verified = this.#verifier?.update(bytes);
    const summed = this.sum?.update(bytes);
    return verified && summed ? Promise.all([verified, summed]) : (verified ?? summed);
  }
}
