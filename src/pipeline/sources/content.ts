import { growHead, HEAD } from '../../download/names/fit-name.js';
import { type Bytes, MiB } from '../../platform/bytes.js';
import { crc32 } from '../../platform/crc32.js';
import { breathe } from '../../platform/waiting.js';
import type { Body } from '../../storage/body.js';
import type { Checkpoint, Digests } from '../../storage/records.js';
import type { Verifier } from '../integrity/index.js';

/** How much is read back at once, and how far apart checkpoints are. */
const STEP = 4 * MiB;

/** A running hash, for the manifest or to know an entry again. */
export interface Sum extends Pick<Verifier, 'update'> {
  readonly kind: keyof NonNullable<Digests['sums']>;
  hex(): Promise<string>;
  /** Where it can be carried on by a later run: `save` gives the share of a stretch, which `load` takes in place of it. */
  stretches?: { save(start: number, end: number): Promise<string>; load(saved: string): void };
}

/** One version's bytes, and what is worked out from them. They may arrive in any order. */
export class Content {
  readonly body: Body;
  /** The first bytes, by which a name is fitted. */
  start: Bytes = new Uint8Array();
  /** The CRC-32 of the bytes before the first gap, where it is wanted. */
  crc: number | undefined;
  verifier: Verifier | undefined;
  readonly #sum: Sum | undefined;
  /** How far the bytes have been seen in order. */
  #seen = 0;
  /** Set where an earlier run has worked out all that is wanted. */
  #known: Digests | undefined;
  /** Set where checkpoints are stored: those that have been passed, and are not stored yet. */
  #passed: Checkpoint[] | undefined;

  constructor(body: Body, wantsCrc: boolean, sum: Sum | undefined) {
    this.body = body;
    this.crc = wantsCrc ? 0 : undefined;
    this.#sum = sum;
  }

  /** Whether anything is worked out from all of its bytes. */
  get seesAll(): boolean {
    return !!(this.verifier ?? this.#sum) || this.crc !== undefined;
  }

  /** How many bytes may be taken now. */
  get ready(): number {
    return this.#seen < this.body.end ? 0 : this.body.unread;
  }

  /** The content's own hash where it matches none that was given. */
  async wrongHash(): Promise<string | undefined> {
    return this.#known ? undefined : this.verifier?.mismatch();
  }

  /** For content that is complete, and matches `integrity` if it has one. */
  async digests(integrity: string | undefined): Promise<Digests> {
    const sum = this.#sum;
    if (this.#known) return this.#known;
    return { start: [...this.start], crc: this.crc, sums: sum && { [sum.kind]: await sum.hex() }, integrity };
  }

  /** Takes an earlier run's word for a complete file, if that covers all that is wanted now. Else `catchUp` reads it. */
  trust(digests: Digests, integrity: string | undefined): void {
    const lacksCrc = this.crc !== undefined && digests.crc === undefined;
    const lacksSum = this.#sum && !this.sumIn(digests);
    if (lacksCrc || lacksSum || (integrity && integrity !== digests.integrity)) return;
    this.#known = digests;
    this.start = Uint8Array.from(digests.start);
    this.#seen = this.body.end;
  }

  /**
   * For a file that is under way: starts behind an earlier run's checkpoints, and stores further ones. Otherwise every
   * page load would read all that is stored, and a large file would never get further. SHA-256 and MD5 have none.
   */
  async useCheckpoints(earlier: Checkpoint[]): Promise<void> {
    const { body } = this;
    const stretches = this.#sum?.stretches;
    if (!body.file || !this.seesAll || this.verifier || (this.#sum && !stretches)) return;
    this.#passed = [];
    for (const { start, end, crc, sum } of earlier) {
      const isEnough = (this.crc === undefined || crc !== undefined) && (!stretches || sum);
      if (start !== this.#seen || end > body.end || !isEnough) continue;
      if (this.crc !== undefined) this.crc = crc;
      stretches?.load(sum as string);
      this.#seen = end;
    }
    if (this.#seen) this.start = await body.read(0, HEAD);
  }

  async #storeCheckpoints(): Promise<void> {
    for (const passed of this.#passed?.splice(0) ?? []) {
      this.body.addCheckpoint({ ...passed, sum: await this.#sum?.stretches?.save(passed.start, passed.end) });
    }
  }

  /** The hash that is wanted, among these. */
  sumIn({ sums }: Digests): string | undefined {
    return this.#sum && sums?.[this.#sum.kind];
  }

  async write(bytes: Bytes, offset: number, owned = false): Promise<void> {
    const hashed = offset === this.#seen ? this.see(bytes) : undefined;
    await this.body.write(bytes, offset, owned);
    if (hashed) await hashed;
    if (this.#passed?.length) await this.#storeCheckpoints();
    if (this.#seen < this.body.end) await this.catchUp();
  }

  /** Reads back the bytes that came out of order, or were stored by an earlier run. */
  async catchUp(): Promise<void> {
    const { body } = this;
    const wanted = this.seesAll ? body.end : Math.min(body.end, HEAD);
    // The job may end, or the file change, between two reads.
    while (this.#seen < wanted && !body.isDiscarded) {
      await this.see(await body.read(this.#seen, Math.min(wanted, this.#seen + STEP)));
      await this.#storeCheckpoints();
      await breathe();
    }
    this.#seen = body.end;
  }

  /** Takes over the first `length` bytes of another version. */
  async copy({ body }: Content, length: number): Promise<void> {
    for (let offset = 0; offset < length; offset += STEP) {
      await this.write(await body.read(offset, Math.min(length, offset + STEP)), offset, true);
    }
  }

  /** Hashes the next bytes, without keeping them. */
  see(bytes: Bytes): Promise<unknown> | undefined {
    const toCheckpoint = this.#passed ? STEP - (this.#seen % STEP) : Infinity;
    if (bytes.length > toCheckpoint) {
      return Promise.all([this.see(bytes.subarray(0, toCheckpoint)), this.see(bytes.subarray(toCheckpoint))]);
    }
    if (this.crc !== undefined) this.crc = crc32(bytes, this.crc);
    this.start = growHead(this.start, bytes);
    this.#seen += bytes.length;
    if (bytes.length === toCheckpoint) this.#passed?.push({ start: this.#seen - STEP, end: this.#seen, crc: this.crc });
    const verified = this.verifier?.update(bytes);
    const summed = this.#sum?.update(bytes);
    return verified && summed ? Promise.all([verified, summed]) : (verified ?? summed);
  }
}
