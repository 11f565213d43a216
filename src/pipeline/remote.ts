import { lastModified } from '../download/answers/response.js';
import type { Version } from '../download/answers/version.js';
import { Download, type Reader } from '../download/driver/download.js';
import { Resource } from '../download/driver/resource.js';
import type { Description, Store } from '../download/driver/target.js';
import { responseName } from '../download/names/file-name.js';
import { fitName, offerOf } from '../download/names/fit-name.js';
import type { Demand } from '../download/plan/types.js';
import type { Journal, Restored } from '../download/resume/journal.js';
import type { Network } from '../download/scheduler/network.js';
import type { CollectOptions } from '../inputs/filter.js';
import { accepts } from '../inputs/filter.js';
import { checkName } from '../inputs/item.js';
import { urlName } from '../inputs/url.js';
import { type Bytes, MiB } from '../platform/bytes.js';
import { now } from '../platform/waiting.js';
import type { Body } from '../storage/body.js';
import type { Content } from './content.js';
import type { Fit } from './fit.js';
import type { Transfer } from './transfer.js';

/** In bytes a millisecond, and more than a gigabit link brings. There a checksum would nearly halve a stream's speed. */
const TOO_FAST_TO_SUM = (128 * MiB) / 1000;

export interface RemoteContext {
  options: CollectOptions;
  network: Network;
  journal: Journal | undefined;
  /** Where all of the content must find room in storage. */
  fit?: Fit | undefined;
  /** Whether the writer needs every entry's CRC-32. */
  checksums: boolean;
  /** Counts bytes that came from an earlier run, or with a negative number takes them back. */
  countResumed(bytes: number): void;
}

/** Fills a transfer from the network, after taking up what an earlier run has stored. */
export class RemoteSource implements Store, Description, Reader {
  version: Version | undefined;
  readonly #transfer: Transfer;
  readonly #context: RemoteContext;
  readonly #began = now();
  #received = 0;
  /** Settled once: a request that has lent its buffer goes on doing so. */
  readonly keepsChunks: boolean;

  constructor(transfer: Transfer, context: RemoteContext) {
    this.#transfer = transfer;
    this.#context = context;
    this.keepsChunks = transfer.flow.isEarlyNow;
  }

  get label(): string {
    return this.#transfer.label;
  }

  get body(): Body {
    return this.#transfer.content.body;
  }

  get head(): Bytes {
    return this.#transfer.content.head;
  }

  get passedOn(): boolean {
    return this.#transfer.flow.passedOn;
  }

  get checksum(): number | undefined {
    return this.#transfer.content.checksum;
  }

  demand(): Demand {
    const { flow, mayPassEarly } = this.#transfer;
    const { hasRoom, blocksFront } = flow;
    return { hasRoom, blocksFront, windowEnd: flow.consumer.windowEnd(), wantsSize: flow.isEarlyNow && !mayPassEarly };
  }

  async isVouchedFor(): Promise<boolean | undefined> {
    const { item, content } = this.#transfer;
    if (item.integrity) return !(await content.wrongHash());
    return item.size === undefined ? undefined : item.size === this.body.size;
  }

  async load(): Promise<void> {
    const transfer = this.#transfer;
    const restored = await this.#context.journal?.restore(transfer.item);
    if (restored && (await this.#restore(restored))) return;
    const wasUnproven = !!restored && !restored.file.etag && restored.file.date === undefined;
    const isMixed = await this.#fetch();
    // Bytes that were joined on the hash's word alone may be of two versions, and the later may be the right one.
    if ((isMixed || wasUnproven) && (await transfer.content.wrongHash()) && !this.passedOn) {
      await this.#forget();
      await this.#fetch();
    }
  }

  /** Drops the bytes so far. */
  async #forget(): Promise<void> {
    this.version = undefined;
    this.#uncountResumed();
    await this.#transfer.restart();
  }

  async begin(response: Response, version: Version, requested: URL | undefined, keep: number): Promise<boolean> {
    const transfer = this.#transfer;
    const { item } = transfer;
    const mtime = lastModified(response);
    // Until the new body stands, the old one must not be handed on.
    transfer.flow.interrupted();
    if (item.name === undefined) transfer.offer = offerOf(response, version.length);
    await this.#nameBy(response, requested);
    const before = await this.#adopt(version, mtime, true);
    const description = { ...version, name: this.label, mtime, offer: transfer.offer };
    this.body.file = this.#context.journal?.describe(item, requested, description);
    await transfer.content.copy(before, keep);
    before.body.discard();
    return transfer.state === 'loading';
  }

  async carryOn(response: Response, requested: URL | undefined, isReplay: boolean): Promise<boolean> {
    if (isReplay) this.#uncountResumed();
    await this.#nameBy(response, requested);
    return this.#transfer.state === 'loading';
  }

  revise(version: Version): void {
    const { body } = this;
    const transfer = this.#transfer;
    this.version = version;
    transfer.size ??= version.exact ? version.length : undefined;
    if (body.file) body.file = { ...body.file, ...version };
    transfer.changed();
  }

  write(bytes: Bytes, offset: number): Promise<void> {
    const transfer = this.#transfer;
    this.#received += bytes.length;
    const isTooFast = this.#received > Math.max(8 * MiB, TOO_FAST_TO_SUM * (now() - this.#began));
    // With an ETag, the checksum only serves where a server's nodes disagree on that.
    if (isTooFast && this.version?.etag && !this.#context.checksums) transfer.content.checksum = undefined;
    return transfer.write(bytes, offset, this.keepsChunks);
  }

  interrupted(): void {
    this.#transfer.flow.interrupted();
  }

  /** Resolves with whether answers were joined on the strength of `integrity` alone. */
  async #fetch(): Promise<boolean> {
    const transfer = this.#transfer;
    const download = new Download(new Resource(transfer.item, this.#context.network), this, this);
    transfer.download = download;
    transfer.unverified = (await download.run()) === 'unverified';
    return download.isMixed;
  }

  /** Resolves with whether there is nothing left to fetch. */
  async #restore({ file, parts, isBorrowed, isContested }: Restored): Promise<boolean> {
    const transfer = this.#transfer;
    const { etag, date, validator, length, exact, foreign, indirect, type } = file;
    if (transfer.item.name === undefined) transfer.offer = file.offer;
    if (transfer.name === undefined && !isBorrowed) this.#name(file.name);
    if (transfer.state !== 'loading') return true;
    // An earlier release took a range from the middle for proof of another origin's length.
    const version = { etag, date, validator, length, exact: exact && !foreign, foreign, indirect, type };
    await this.#adopt(version, file.mtime, file.size === undefined);
    this.body.file = { ...file, size: undefined };
    for (const { blob, offset, release } of parts) this.body.link(blob, offset, release);
    await transfer.content.catchUp();
    transfer.resumed = this.body.size;
    transfer.isContested = isContested;
    this.#context.countResumed(transfer.resumed);
    if (file.size === undefined) return false;
    transfer.unverified = !!file.unverified;
    // The stored bytes may be older than the hash that is asked for now.
    if (!(await transfer.content.wrongHash())) return true;
    await this.#forget();
    return false;
  }

  /** The first answer names a file that has no name. */
  async #nameBy(response: Response, requested: URL | undefined): Promise<void> {
    const { name, label } = this.#transfer.item;
    if (this.#transfer.name !== undefined) return;
    if (typeof name === 'function') this.#name(await name(response));
    else this.#name(responseName(response, requested ? urlName(requested) : label));
  }

  #name(name: unknown): void {
    const transfer = this.#transfer;
    checkName(name, transfer.item.label);
    transfer.name = name;
    if (!accepts(this.#context.options, fitName(name, transfer.offer), transfer.item)) transfer.state = 'omitted';
  }

  /** Starts an empty body for this version of the file, and gives the content so far. */
  async #adopt(version: Version, mtime: number | undefined, isToCome: boolean): Promise<Content> {
    const transfer = this.#transfer;
    const { item } = transfer;
    this.version = version;
    transfer.size = item.size ?? (version.exact ? version.length : undefined);
    transfer.hint = version.length;
    transfer.mediaType = version.type;
    transfer.mtime = item.mtime ?? mtime;
    const expected = transfer.size ?? transfer.hint;
    if (expected !== undefined) this.#context.network.concurrency.noteSize(expected);
    if (transfer.state === 'loading') this.#context.fit?.note(item, expected);
    this.#uncountResumed();
    return transfer.renew(isToCome && !item.integrity);
  }

  #uncountResumed(): void {
    this.#context.countResumed(-this.#transfer.resumed);
    this.#transfer.resumed = 0;
    this.#transfer.isContested = undefined;
  }
}
