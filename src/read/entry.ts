import type { ArchiveEntry, EntryInfo } from '../formats/entry.js';
import type { Member } from '../formats/format.js';
import { type Bytes, concat, MiB } from '../platform/bytes.js';
import { demand, ignore, TarhaulError } from '../platform/errors.js';
import { breathe } from '../platform/waiting.js';
import { BlobBuilder } from './blob-builder.js';

/** No engine can allocate one buffer much larger than this. */
const LARGEST_BUFFER = 2000 * MiB;

/** Gives out one member's content, and keeps its reads apart from the archive's own. */
export class Content {
  /** A read that is under way. The archive waits for it before it moves on. */
  busy: Promise<unknown> | undefined;
  /** The archive has moved on. */
  passed = false;
  #used = false;
  readonly #member: Member;
  readonly #signal: AbortSignal | undefined;

  constructor(member: Member, signal: AbortSignal | undefined) {
    this.#member = member;
    this.#signal = signal;
  }

  /** The methods are own properties, so that `{ ...entry, name }` is an entry too. */
  attach(info: EntryInfo): ArchiveEntry {
    const entry = info as ArchiveEntry;
    entry.stream = () => this.#stream();
    entry.blob = () => this.#blob();
    entry.bytes = () => this.#bytes();
    entry.text = async () => new TextDecoder().decode(await this.#bytes());
    entry.json = async () => JSON.parse(await entry.text());
    // For `bundle`, which joins large entries by reference.
    if (info.size > MiB) Object.assign(entry.stream, { slice: this.#member.slice });
    return entry;
  }

  #check(firstRead: boolean): void {
    const { fleeting, info } = this.#member;
    const late = this.passed || (firstRead && this.#used);
    demand(!(fleeting && late), 'its content can only be read once, before the next entry is asked for.', info.name);
    this.#used = true;
  }

  #track<T>(read: Promise<T>): Promise<T> {
    if (this.#member.fleeting) this.busy = read;
    return read;
  }

  async #each(use: (chunk: Bytes) => unknown): Promise<void> {
    for await (const chunk of this.#member.chunks()) {
      use(chunk);
      await breathe();
      this.#signal?.throwIfAborted();
    }
  }

  async #bytes(): Promise<Bytes> {
    const { info } = this.#member;
    this.#check(true);
    // While the archive's own loop runs, that lets the page breathe.
    if (this.passed) await breathe();
    const bytes = this.#member.atHand?.();
    if (bytes) return bytes;
    if (info.size > LARGEST_BUFFER)
      throw new TarhaulError('limit', 'it is too large for one buffer. Use stream() or blob().', { entry: info.name });
    // Not allocated up front: a damaged header may claim any size.
    const chunks: Bytes[] = [];
    await this.#track(this.#each((chunk) => chunks.push(chunk)));
    return concat(chunks);
  }

  async #blob(): Promise<Blob> {
    const { slice } = this.#member;
    this.#check(true);
    if (slice) return slice();
    if (this.passed) await breathe();
    const bytes = this.#member.atHand?.();
    if (bytes) return new Blob([bytes]);
    const builder = new BlobBuilder();
    await this.#track(this.#each((chunk) => builder.add(chunk)));
    return builder.finish();
  }

  #stream(): ReadableStream<Bytes> {
    const member = this.#member;
    let chunks: AsyncIterator<Bytes> | undefined;
    const pull = async (controller: ReadableStreamDefaultController<Bytes>): Promise<void> => {
      this.#check(!chunks);
      const bytes = chunks ? undefined : member.atHand?.();
      if (bytes) {
        if (bytes.length) controller.enqueue(bytes);
        return controller.close();
      }
      chunks ??= member.chunks()[Symbol.asyncIterator]();
      const { done, value } = await this.#track(chunks.next());
      await breathe();
      this.#signal?.throwIfAborted();
      // The reader may transfer a chunk, so one that shares its buffer with other bytes is copied.
      if (done) controller.close();
      else controller.enqueue(value.length === value.buffer.byteLength ? value : value.slice());
    };
    return new ReadableStream({ pull, cancel: () => void chunks?.return?.().catch(ignore) }, { highWaterMark: 0 });
  }
}
