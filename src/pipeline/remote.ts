import { lastModified } from '../download/answers/response.js';
import type { Version } from '../download/answers/version.js';
import { Download } from '../download/download.js';
import { responseName } from '../download/names/file-name.js';
import { fitName, offerOf } from '../download/names/fit-name.js';
import type { Network } from '../download/network.js';
import type { Journal, Restored } from '../download/resume/journal.js';
import type { Target } from '../download/target.js';
import type { CollectOptions } from '../inputs/filter.js';
import { accepts } from '../inputs/filter.js';
import { checkName } from '../inputs/item.js';
import { urlName } from '../inputs/url.js';
import type { Bytes } from '../platform/bytes.js';
import type { Body } from '../storage/body.js';
import type { Transfer } from './transfer.js';

export interface RemoteContext {
  options: CollectOptions;
  network: Network;
  journal: Journal | undefined;
  /** Counts bytes that came from an earlier run, or with a negative number takes them back. */
  countResumed(bytes: number): void;
}

/** Fills a transfer from the network, after taking up what an earlier run has stored. */
export class RemoteSource implements Target {
  version: Version | undefined;
  readonly #transfer: Transfer;
  readonly #context: RemoteContext;

  constructor(transfer: Transfer, context: RemoteContext) {
    this.#transfer = transfer;
    this.#context = context;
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

  get isResumable(): boolean {
    return !!this.#context.journal;
  }

  get hasRoom(): boolean {
    return this.#transfer.flow.hasRoom;
  }

  get windowEnd(): number {
    return this.#transfer.flow.consumer.windowEnd();
  }

  get wantsSize(): boolean {
    return this.#transfer.flow.early && !this.#transfer.mayPassEarly;
  }

  get blocksFront(): boolean {
    return this.#transfer.flow.blocksFront;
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
    this.replaying();
    await this.#transfer.restart();
  }

  async begin(response: Response, version: Version, requested: URL | undefined, keep = 0): Promise<boolean> {
    const transfer = this.#transfer;
    const { item, content: before } = transfer;
    const { name } = item;
    const mtime = lastModified(response);
    if (name === undefined) transfer.offer = offerOf(response, version.length);
    const wanted = await this.#adopt(version, mtime, () =>
      typeof name === 'function' ? name(response) : responseName(response, requested ? urlName(requested) : item.label),
    );
    const description = { ...version, name: this.label, mtime, offer: transfer.offer };
    this.body.file = this.#context.journal?.describe(item, requested, description);
    await transfer.content.copy(before, keep);
    return wanted;
  }

  revise(version: Version): void {
    const { body } = this;
    const transfer = this.#transfer;
    this.version = version;
    transfer.size ??= version.exact ? version.length : undefined;
    if (body.file) body.file = { ...body.file, ...version };
  }

  replaying(): void {
    this.#context.countResumed(-this.#transfer.resumed);
    this.#transfer.resumed = 0;
  }

  write(bytes: Bytes, offset: number): Promise<void> {
    return this.#transfer.write(bytes, offset);
  }

  interrupted(): void {
    this.#transfer.flow.interrupted();
  }

  /** Resolves with whether answers were joined on the strength of `integrity` alone. */
  async #fetch(): Promise<boolean> {
    const transfer = this.#transfer;
    const download = new Download(transfer.item, this, this.#context.network);
    transfer.download = download;
    transfer.unverified = (await download.run()) === 'unverified';
    return download.isMixed;
  }

  /** Resolves with whether there is nothing left to fetch. */
  async #restore({ file, parts }: Restored): Promise<boolean> {
    const transfer = this.#transfer;
    const { etag, date, validator, length, exact, foreign, indirect, type } = file;
    if (transfer.item.name === undefined) transfer.offer = file.offer;
    const version = { etag, date, validator, length, exact, foreign, indirect, type };
    if (!(await this.#adopt(version, file.mtime, () => file.name))) return true;
    this.body.file = { ...file, size: undefined };
    for (const { blob, offset } of parts) this.body.link(blob, offset);
    await transfer.content.catchUp();
    this.#transfer.resumed = this.body.size;
    this.#context.countResumed(this.#transfer.resumed);
    if (file.size === undefined) return false;
    transfer.unverified = !!file.unverified;
    // The stored bytes may be older than the hash that is asked for now.
    if (!(await transfer.content.wrongHash())) return true;
    await this.#forget();
    return false;
  }

  /** Starts an empty body for this version of the file. Resolves with whether the file is wanted. */
  async #adopt(version: Version, mtime: number | undefined, findName: () => unknown): Promise<boolean> {
    const transfer = this.#transfer;
    const { item } = transfer;
    const { options, network } = this.#context;
    // Until the new body stands, the old one must not be handed on.
    transfer.flow.interrupted();
    if (transfer.name === undefined) {
      const name = await findName();
      checkName(name, item.label);
      transfer.name = name;
      if (!accepts(options, fitName(name, transfer.offer), item)) transfer.state = 'omitted';
    }
    this.version = version;
    transfer.size = item.size ?? (version.exact ? version.length : undefined);
    transfer.hint = version.length;
    transfer.mediaType = version.type;
    transfer.mtime = item.mtime ?? mtime;
    this.replaying();
    await transfer.restart(!version.etag && !item.integrity);
    const expected = transfer.size ?? transfer.hint;
    if (expected !== undefined) network.concurrency.noteSize(expected);
    network.waiting.changed();
    return transfer.state === 'loading';
  }
}
