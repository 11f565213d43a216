import { FileChanged, keepsChanging } from '../download/failures.js';
import { MOST_VERSIONS } from '../download/tuning.js';
import { release } from '../inputs/collect.js';
import { type Item, layersOf } from '../inputs/item.js';
import type { Part } from '../platform/bytes.js';
import type { TarhaulError } from '../platform/errors.js';
import type { Waiting } from '../platform/waiting.js';
import { isEntryError } from './on-error.js';
import type { Observer } from './sources/sink.js';
import { type Head, headOf, type Source, type Status } from './sources/source.js';
import type { Decision } from './types.js';

const NO_SOURCE: Status = {
  state: 'closed',
  received: 0,
  waiting: 0,
  inMemory: 0,
  unread: 0,
  mayBeReadEarly: false,
  isReady: false,
  isRead: false,
};

/** What an entry needs of its queue. */
export interface Host extends Pick<Observer, 'countResumed'> {
  /** Told whenever an entry has changed. */
  waiting: Waiting;
  /** The consumer can take back what it has read of an entry. */
  takesBack: boolean;
  open(item: Item, observer: Observer): Source;
  changed(entry: Queued): void;
  decide(error: unknown, entry: Queued): Promise<Decision>;
}

/** Whether a new source could end differently. A stream or a Response can be read only once. */
const mayRepeat = (item: Item, error: unknown): boolean =>
  (error as TarhaulError | undefined)?.code !== 'invalid-input' &&
  !layersOf(item).some((layer) => layer.stream ?? layer.response ?? layer.error);

/**
 * One entry in a queue. It gets a new source when its source fails with `FileChanged`, or when the app asks for a
 * retry: the pipeline's one way to restart. A download that nothing has read yet does not fail with `FileChanged`, but
 * takes the new version itself: see `Remote.begin`.
 */
export class Queued {
  readonly item: Item;
  /** For the latest version. */
  source: Source | undefined;
  /** The entry after it in the list. */
  next: Queued | undefined;
  /** It counts against the limit on downloads. */
  isLoading = true;
  hasLeft = false;
  readonly #host: Host;
  #loaded: Promise<void> | undefined;
  #failure: { error: unknown } | undefined;
  /** The app is asked once for one failure, however many sources and consumers meet it. */
  #decision: Promise<Decision> | undefined;
  #resumed = 0;

  constructor(item: Item, host: Host) {
    this.item = item;
    this.#host = host;
  }

  get head(): Head {
    return this.source?.head ?? headOf(this.item);
  }

  get status(): Status {
    return this.source?.status ?? NO_SOURCE;
  }

  /** What to call it, even before it has a name. */
  get label(): string {
    return this.source?.head.name ?? this.item.label;
  }

  get expectedSize(): number | undefined {
    const { size, hint } = this.source?.head ?? { size: this.item.size };
    return this.#failure || (this.hasLeft && !this.source) ? 0 : (size ?? hint);
  }

  /** Its size is no less than this. */
  get leastSize(): number {
    return Math.max(this.expectedSize ?? 0, this.status.received);
  }

  /** Whether `read` would not have to wait. */
  get #isReady(): boolean {
    return this.hasLeft || !!this.#failure || this.status.isReady;
  }

  /** Starts its source, unless that has been done. Settles when its last version has come, or has failed. */
  load(): Promise<void> {
    this.#loaded ??= this.#loadLatest();
    return this.#loaded;
  }

  async #loadLatest(): Promise<void> {
    const host = this.#host;
    const observer: Observer = {
      changed: () => host.changed(this),
      countResumed: (bytes) => this.#count(bytes),
      decide: (error) => this.#decide(error),
    };
    for (let changes = 0; !this.hasLeft; ) {
      const source = host.open(this.item, observer);
      this.source = source;
      host.changed(this);
      try {
        await source.done;
        break;
      } catch (error) {
        if (this.hasLeft) return;
        source.close();
        const mayRestart = host.takesBack || !source.status.isRead;
        const isChange = mayRestart && error instanceof FileChanged;
        if (!isChange || ++changes >= MOST_VERSIONS) {
          const failure = isChange ? keepsChanging(this.label) : error;
          const mayRetry = mayRestart && mayRepeat(this.item, failure);
          if (!mayRetry || (await this.#decide(failure)) !== 'retry') this.#fail(failure);
        }
        this.uncount();
      }
    }
    this.isLoading = false;
    host.changed(this);
  }

  #decide(error: unknown): Promise<Decision> {
    this.#decision ??= this.#host.decide(error, this).then((decision) => {
      // An entry that has failed all the same gets no further chance.
      if (decision === 'retry' && !this.#failure) this.#decision = undefined;
      return decision;
    });
    return this.#decision;
  }

  /** Whether the job goes on without this entry, which has failed for good. */
  async maySkip(error: unknown): Promise<boolean> {
    return isEntryError(error) && (await this.#decide(error)) === 'skip';
  }

  #fail(error: unknown): never {
    this.#failure = { error };
    this.isLoading = false;
    this.#host.changed(this);
    throw error;
  }

  /** Rejects if the entry fails first. */
  async until(condition: () => unknown): Promise<void> {
    await this.#host.waiting.until(() => this.#failure || condition());
    if (this.#failure) throw this.#failure.error;
  }

  /** Waits until `read` would not have to. Resolves with true if `condition` holds before that. */
  async whenReady(condition = (): boolean => false): Promise<boolean> {
    let isReady = false;
    // A moment later, neither may hold: a file that starts again has a new size.
    await this.#host.waiting.until(() => {
      isReady = this.#isReady;
      return isReady || condition();
    });
    return !isReady;
  }

  /** Commits to the version that is there, as soon as it can be read. Gives nothing for an entry that is not wanted. */
  async read(): Promise<AsyncIterable<Part> | undefined> {
    let content: AsyncIterable<Part> | undefined;
    await this.until(() => {
      // In the same step as the check: a moment later, the file may have started again.
      if (this.status.isReady && this.status.state !== 'unwanted') content = this.source?.read();
      return this.#isReady;
    });
    return content;
  }

  /** For a consumer that takes back: calls `use` again for each new version. */
  async readLatest<T>(use: (content: AsyncIterable<Part>) => Promise<T>): Promise<T | undefined> {
    for (let content = await this.read(); content; content = await this.read()) {
      const { source } = this;
      try {
        return await use(content);
      } catch (error) {
        // After a failure of the source, `read` gives the next one, or that failure.
        if (source?.status.state !== 'closed' || this.hasLeft) throw error;
      }
    }
    return undefined;
  }

  /** None of its bytes from an earlier run are used after all. */
  uncount(): void {
    this.#count(-this.#resumed);
  }

  #count(bytes: number): void {
    this.#resumed += bytes;
    this.#host.countResumed(bytes);
  }

  /** The consumer is done with it. */
  leave(): void {
    if (this.hasLeft) return;
    this.hasLeft = true;
    this.isLoading = false;
    if (this.source) this.source.close();
    else release(this.item);
    this.#host.changed(this);
  }
}
