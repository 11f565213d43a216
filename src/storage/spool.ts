import type { Bytes } from '../platform/bytes.js';
import { ignore, TarhaulError } from '../platform/errors.js';
import { Waiting } from '../platform/waiting.js';
import { storageError } from './failures.js';
import { Quota } from './quota.js';
import { type Checkpoint, type FileRecord, filesIn, type Slice } from './records.js';
import { share } from './segment.js';
import { type Ending, SEGMENT, type Store, type Stored } from './store.js';

/** On a slow network, how long bytes wait in memory for their segment to fill. */
const FLUSH_MS = 1000;

/** A run of one body's bytes within one segment. */
export interface Span {
  length: number;
  /** Views of the segment's buffer, while the segment fills. */
  chunks?: Bytes[];
  /** The bytes, once they are stored. */
  stored?: Slice;
  /** For a resumable download: which one, and where in it. */
  file?: FileRecord;
  offset?: number;
  checkpoint?: Checkpoint;
  /** Nothing will read it: it has been read already, or its body has the bytes in memory too, or has been dropped. */
  isUnwanted?: boolean;
}

const chunksOf = (spans: Span[]): Bytes[] => spans.flatMap((span) => span.chunks ?? []);

/**
 * Gathers the bytes of many bodies into shared segments, and stores one while the next fills.
 * So memory does not depend on how many entries load at once, and small ones share a record and a transaction.
 */
export class Spool {
  /** For the end of a write. */
  readonly waiting: Waiting;
  readonly quota: Quota;
  readonly #open: () => Promise<Store>;
  readonly #fail: (error: unknown) => void;
  #store: Promise<Store> | undefined;
  #opened: Store | undefined;
  #buffer: Bytes | undefined;
  #spare: Bytes | undefined;
  #size = SEGMENT;
  #used = 0;
  #spans: Span[] = [];
  #writing: Promise<void> | undefined;
  #due = false;
  #closed = false;
  #timer: ReturnType<typeof setTimeout> | undefined;

  /** @param fail Ends the job. A failed write concerns every body in the segment. */
  constructor(
    open: () => Promise<Store>,
    signal: AbortSignal,
    fail: (error: unknown) => void,
    quota = new Quota(signal),
  ) {
    this.quota = quota;
    this.#open = open;
    this.waiting = new Waiting(signal);
    this.#fail = fail;
  }

  /** Opens the store on first use. */
  store(): Promise<Store> {
    // One that opened after the end would hold its locks for good.
    this.#store ??= this.#closed ? Promise.reject(this.waiting.signal.reason) : this.#open();
    return this.#store;
  }

  /** Whether the next bytes have to wait for a write to end. */
  get full(): boolean {
    return this.#used === this.#buffer?.length;
  }

  /** Copies as much of `bytes` as fits to the end of `span`, which must be new or still filling. Returns how much. */
  append(span: Span, bytes: Bytes): number {
    this.#buffer ??= new Uint8Array(this.#size);
    const chunk = this.#buffer.subarray(this.#used, this.#used + bytes.length);
    chunk.set(bytes.subarray(0, chunk.length));
    if (!span.length) this.add(span);
    // Every part costs the Blob's constructor time, so neighbours are joined.
    const last = span.chunks?.at(-1);
    const start = last && last.byteOffset + last.length === this.#used ? span.chunks?.pop()?.byteOffset : this.#used;
    span.chunks?.push(this.#buffer.subarray(start, this.#used + chunk.length));
    span.length += chunk.length;
    this.#used += chunk.length;
    if (this.full) this.flush();
    return chunk.length;
  }

  /** Gives a span its place in the segment that is filling. An empty one only carries its `file`. */
  add(span: Span): void {
    this.#spans.push(span);
    this.#timer ??= setTimeout(() => this.flush(), FLUSH_MS);
  }

  /** Keeps a later run from using what is stored of this download. */
  disown(file: FileRecord): void {
    this.add({ length: 0, offset: 0, file: { ...file, attempt: 0 } });
  }

  /** Stores what has gathered: now, or as soon as the write under way has ended. */
  flush(): void {
    this.#due = !!this.#writing;
    if (this.#writing && this.full) this.#opened?.prepare?.(chunksOf(this.#spans));
    if (this.#writing || !this.#spans.length || this.#closed) return;
    clearTimeout(this.#timer);
    const spans = this.#spans;
    const buffer = this.#buffer;
    const chunks = chunksOf(spans);
    for (const span of spans) span.chunks = undefined;
    this.#buffer = this.#spare?.length === this.#size ? this.#spare : undefined;
    this.#timer = undefined;
    this.#spans = [];
    this.#used = 0;
    this.#writing = this.#write(chunks, spans).then(
      () => {
        this.#spare = chunks[0] ? new Uint8Array(chunks[0].buffer) : buffer;
        this.#writing = undefined;
        if (this.#due) this.flush();
        this.waiting.changed();
      },
      (error) => this.#fail(error instanceof TarhaulError ? error : storageError(error)),
    );
  }

  async #write(chunks: Bytes[], spans: Span[]): Promise<void> {
    if (spans.every(({ isUnwanted, file }) => isUnwanted && !file)) return;
    const records = spans.map(({ length, file, offset, checkpoint }) => ({
      length,
      file: file && { ...file },
      offset,
      ...(checkpoint && { checkpoint }),
    }));
    const store = await this.store();
    this.#opened = store;
    this.#size = store.segmentSize ?? SEGMENT;
    this.#handOut(await this.quota.put(store, chunks, records), spans);
  }

  /** Gives each span its bytes. */
  #handOut(stored: Stored, spans: Span[]): void {
    const isWanted = ({ length, isUnwanted }: Span): boolean => length > 0 && !isUnwanted;
    const sliceOf = share(stored, filesIn(spans), spans.filter(isWanted).length, this.quota);
    let start = 0;
    for (const span of spans) {
      if (isWanted(span)) span.stored = sliceOf(start, span.length);
      start += span.length;
    }
  }

  /** Never fails: what is left is swept later. */
  async close(ending: Ending): Promise<void> {
    if (this.#closed) return;
    if (ending === 'keep') {
      await this.#writing;
      this.flush();
    }
    this.#closed = true;
    clearTimeout(this.#timer);
    await this.#writing;
    this.#buffer = this.#spare = undefined;
    await this.#store?.then((store) => store.close(ending)).catch(ignore);
  }
}
