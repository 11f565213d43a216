import { lastModified } from '../../download/answers/response.js';
import { OVERLAP, type Version } from '../../download/answers/version.js';
import { Download, type Reader } from '../../download/driver/download.js';
import { Resource } from '../../download/driver/resource.js';
import type { Description, Store } from '../../download/driver/target.js';
import { FileChanged, leavesBytesUsable } from '../../download/failures.js';
import { responseName } from '../../download/names/file-name.js';
import { fitName, offerOf } from '../../download/names/fit-name.js';
import type { Demand, Result } from '../../download/plan/types.js';
import type { Restored } from '../../download/resume/journal.js';
import { accepts } from '../../inputs/filter.js';
import { checkName, type Item } from '../../inputs/item.js';
import { pathUnder, urlName } from '../../inputs/url.js';
import { type Bytes, MiB } from '../../platform/bytes.js';
import { crc32 } from '../../platform/crc32.js';
import { ignore } from '../../platform/errors.js';
import { is } from '../../platform/kinds.js';
import { now } from '../../platform/waiting.js';
import type { Body } from '../../storage/body.js';
import type { Content } from './content.js';
import type { Environment, Producer, Sink } from './sink.js';
import type { Provenance } from './source.js';

/** In bytes a millisecond, and more than a gigabit link brings. There a checksum would nearly halve a stream's speed. */
const TOO_FAST_TO_SUM = (128 * MiB) / 1000;

/** The entries whose hash has failed once for bytes that may have been of an older version. */
const doubted = new WeakSet<Item>();

/** Requests are sent with a signal of ours. A Request's own counts until its file has come, as it does for fetch. */
export const fetchInto: Producer = (sink, environment) => {
  const { src } = sink.item;
  const unfollow = is(src, 'Request') ? environment.follow(src.signal) : undefined;
  return new Remote(sink, environment).load().finally(unfollow);
};

/** Joins a download to its sink, after taking up what an earlier run has stored. */
class Remote implements Store, Description, Reader {
  version: Version | undefined;
  /** Settled once: a request that has lent its buffer goes on doing so. */
  readonly keepsChunks: boolean;
  readonly #sink: Sink;
  readonly #environment: Environment;
  readonly #began = now();
  #received = 0;
  #isWanted = true;
  #isMixed = false;
  /** Set while the bytes of an earlier run are in use. */
  #restored: (Pick<Restored, 'isContested'> & { size: number }) | undefined;

  constructor(sink: Sink, environment: Environment) {
    this.#sink = sink;
    this.#environment = environment;
    this.keepsChunks = sink.isEarly;
  }

  get label(): string {
    return this.#sink.head.name ?? this.#sink.item.label;
  }

  get body(): Body {
    return this.#sink.content.body;
  }

  get head(): Bytes {
    return this.#sink.content.start;
  }

  get passedOn(): boolean {
    return this.#sink.isRead;
  }

  get checksum(): number | undefined {
    return this.#sink.content.crc;
  }

  demand(): Demand {
    const { wantsMore, allowance, isEarly, needs, head } = this.#sink;
    return {
      hasRoom: wantsMore,
      blocksFront: allowance.mustGiveWay && !wantsMore,
      windowEnd: allowance.window && this.body.taken + allowance.window,
      wantsSize: isEarly && needs.size && head.size === undefined,
    };
  }

  async isVouchedFor(): Promise<boolean | undefined> {
    const { item, content } = this.#sink;
    if (item.integrity) return !(await content.wrongHash());
    return item.size === undefined ? undefined : item.size === this.body.size;
  }

  async load(): Promise<Provenance | 'unwanted'> {
    const sink = this.#sink;
    const { item } = sink;
    const { journal } = this.#environment;
    const restored = await journal?.restore(item);
    const stored = restored?.file;
    if (restored) await this.#restore(restored);
    let unverified = !!stored?.unverified;
    // Stored bytes may be older than the hash, and so may some of those that were joined on the hash's word alone.
    let mayBeOld = !!stored && (stored.size !== undefined || (!stored.etag && stored.date === undefined));
    if (this.#isWanted && stored?.size === undefined) {
      unverified = (await this.#download()) === 'unverified';
      mayBeOld ||= this.#isMixed;
    }
    if (!this.#isWanted) return 'unwanted';
    if (mayBeOld && !doubted.has(item) && (await sink.content.wrongHash()) && !sink.isRead) {
      doubted.add(item);
      sink.interrupted();
      throw new FileChanged(this.label);
    }
    const { body } = this;
    if (body.file) body.file = { ...body.file, tail: await this.#tail(), ...(unverified && { unverified }) };
    return { unverified, isContested: this.#restored?.isContested };
  }

  /** Where the app asks for a retry, a new download carries on from the bytes that have come. */
  async #download(): Promise<Result> {
    const sink = this.#sink;
    for (;;) {
      const download = new Download(new Resource(sink.item, this.#environment.network), this, this);
      sink.drawOn({ activity: () => download, review: () => download.review(), stop: (error) => download.stop(error) });
      try {
        return await download.run();
      } catch (error) {
        if (!leavesBytesUsable(error) || sink.item.response) throw error;
        sink.drawOn({ activity: () => ({ isMoving: false, error }), stop: ignore });
        if ((await sink.decide(error)) !== 'retry') throw error;
        // This throws if the source was closed meanwhile.
        await sink.until(() => true);
      } finally {
        this.#isMixed ||= download.isMixed;
      }
    }
  }

  async begin(response: Response, version: Version, requested: URL | undefined, keep: number): Promise<boolean> {
    const sink = this.#sink;
    const mtime = lastModified(response);
    // Until the new body stands, the old one must not be read.
    sink.interrupted();
    if (sink.item.name === undefined) {
      const isPath = !!pathUnder(this.#environment.base, requested);
      sink.describe({ offer: offerOf(response, version.length, isPath) });
    }
    await this.#nameBy(response, requested);
    const before = await this.#adopt(version, mtime, true);
    const description = { ...version, name: this.label, mtime, offer: sink.head.offer };
    this.body.file = this.#environment.journal?.describe(sink.item, requested, description);
    await sink.content.useCheckpoints([]);
    await sink.content.copy(before, keep);
    before.body.discard();
    return this.#isWanted;
  }

  async carryOn(response: Response, requested: URL | undefined, isReplay: boolean): Promise<boolean> {
    if (isReplay) this.#forgetRestored();
    await this.#nameBy(response, requested);
    return this.#isWanted;
  }

  revise(version: Version): void {
    const { body } = this;
    this.version = version;
    if (body.file) body.file = { ...body.file, ...version };
    this.#sink.describe({ size: this.#sink.head.size ?? (version.exact ? version.length : undefined) });
  }

  write(bytes: Bytes, offset: number): Promise<void> {
    const sink = this.#sink;
    this.#received += bytes.length;
    const isTooFast = this.#received > Math.max(8 * MiB, TOO_FAST_TO_SUM * (now() - this.#began));
    // With an ETag, the checksum only serves where a server's nodes disagree on that.
    if (isTooFast && this.version?.etag && !sink.needs.crc) sink.content.crc = undefined;
    return this.#environment.network.concurrency.discount(sink.write(bytes, offset, this.keepsChunks));
  }

  interrupted(): void {
    this.#sink.interrupted();
  }

  async #restore({ file, parts, checkpoints, isBorrowed, isContested }: Restored): Promise<void> {
    const sink = this.#sink;
    const { etag, date, validator, length, exact, foreign, indirect, type } = file;
    if (sink.item.name === undefined) sink.describe({ offer: file.offer });
    const path = sink.item.name === undefined && pathUnder(this.#environment.base, sink.item.url);
    if (sink.head.name === undefined && !isBorrowed) this.#name(path || file.name);
    // An earlier release took a range from the middle for proof of another origin's length.
    const version = { etag, date, validator, length, exact: exact && !foreign, foreign, indirect, type };
    await this.#adopt(version, file.mtime, file.size === undefined);
    this.body.file = { ...file, size: undefined, unverified: undefined, digests: undefined };
    for (const { stored, length, offset } of parts) if (stored) this.body.link(stored, length, offset);
    if (!this.#isWanted) return;
    this.#restored = { size: this.body.size, isContested };
    sink.countResumed(this.body.size);
    if (file.size === undefined) {
      await this.body.loadTails();
      await sink.content.useCheckpoints(checkpoints);
    } else if (file.digests) sink.content.trust(file.digests, sink.item.integrity);
    await sink.content.catchUp();
  }

  /** What tells a download in a part from another one whose URL differs only in its query. */
  async #tail(): Promise<number | undefined> {
    const { file, size } = this.body;
    const isWanted = size && file?.validator && file.source !== file.resource && this.#sink.item.key === undefined;
    if (!isWanted || file.tail !== undefined) return file?.tail;
    const length = Math.min(OVERLAP, size);
    // A reader may have taken them already.
    const bytes = await this.body.read(size - length, size);
    return bytes.length === length ? crc32(bytes) : undefined;
  }

  /** The first response names a file that has no name. */
  async #nameBy(response: Response, requested: URL | undefined): Promise<void> {
    const { name, label } = this.#sink.item;
    if (this.#sink.head.name !== undefined) return;
    if (typeof name === 'function') this.#name(await name(response));
    else
      this.#name(
        pathUnder(this.#environment.base, requested) || responseName(response, requested ? urlName(requested) : label),
      );
  }

  #name(name: unknown): void {
    const sink = this.#sink;
    checkName(name, sink.item.label);
    sink.describe({ name });
    this.#isWanted = accepts(this.#environment, fitName(name, sink.head.offer), sink.item);
  }

  /** Starts an empty body for this version of the file, and gives the content so far. */
  #adopt(version: Version, mtime: number | undefined, isToCome: boolean): Promise<Content> {
    const sink = this.#sink;
    const { item } = sink;
    const size = item.size ?? (version.exact ? version.length : undefined);
    this.version = version;
    if (this.#isWanted) sink.describe({ size, hint: version.length, type: version.type, mtime: item.mtime ?? mtime });
    this.#forgetRestored();
    return sink.renew(isToCome && !item.integrity);
  }

  #forgetRestored(): void {
    if (this.#restored) this.#sink.countResumed(-this.#restored.size);
    this.#restored = undefined;
  }
}
