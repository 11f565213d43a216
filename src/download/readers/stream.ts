import type { Bytes } from '../../platform/bytes.js';
import { MiB } from '../../platform/bytes.js';
import { crc32 } from '../../platform/crc32.js';
import { ignore } from '../../platform/errors.js';
import { Waiting } from '../../platform/waiting.js';
import { Body } from '../../storage/body.js';
import { Spool } from '../../storage/spool.js';
import { memoryStore } from '../../storage/store.js';
import type { Version } from '../answers/version.js';
import { OVERLAP } from '../answers/version.js';
import { Download, type Reader } from '../driver/download.js';
import { type Remote, Resource } from '../driver/resource.js';
import type { Description, Store } from '../driver/target.js';
import { responseName } from '../names/file-name.js';
import { growHead } from '../names/fit-name.js';
import type { Demand } from '../plan/types.js';
import type { Network } from '../scheduler/network.js';

/** How far the download may run ahead of its reader. */
const AHEAD = 4 * MiB;

/** A download that is read once, in order, as it comes. Its start is passed on at once, and is stored nowhere. */
export class DownloadStream implements Store, Description, Reader {
  name = '';
  version: Version | undefined;
  passedOn = false;
  head: Bytes = new Uint8Array();
  checksum: number | undefined;
  readonly keepsChunks = true;
  readonly body: Body;
  readonly label: string;
  readonly #download: Download;
  readonly #waiting: Waiting;
  #end: { error?: unknown } | undefined;

  private constructor(remote: Remote, network: Network) {
    this.label = remote.label;
    this.#waiting = new Waiting(network.signal);
    const unused = new Spool(async () => memoryStore, network.signal, ignore);
    this.body = new Body(unused, { keep: Infinity, tail: OVERLAP });
    this.#download = new Download(new Resource(remote, network), this, this);
    this.#download.run().then(
      () => this.#ended({}),
      (error: unknown) => this.#ended({ error }),
    );
  }

  /** Resolves once the file has begun to come. */
  static async open(remote: Remote, network: Network): Promise<DownloadStream> {
    const stream = new DownloadStream(remote, network);
    await stream.#ready();
    return stream;
  }

  /** Where it is certain. */
  get size(): number | undefined {
    return this.version?.exact ? this.version.length : undefined;
  }

  demand(): Demand {
    return { hasRoom: this.body.unread < AHEAD, windowEnd: 0, wantsSize: false, blocksFront: false };
  }

  /** The next chunk, or `undefined` at the end. */
  async next(): Promise<Bytes | undefined> {
    await this.#ready();
    const { value } = await this.body.take().next();
    this.#download.review();
    return value;
  }

  async isVouchedFor(): Promise<undefined> {}

  async begin(response: Response, version: Version): Promise<boolean> {
    this.name = responseName(response, this.label);
    this.version = version;
    this.checksum = 0;
    return true;
  }

  revise(version: Version): void {
    this.version = version;
  }

  async carryOn(): Promise<boolean> {
    return true;
  }

  interrupted(): void {}

  async write(bytes: Bytes): Promise<void> {
    this.passedOn = true;
    this.head = growHead(this.head, bytes);
    if (this.checksum !== undefined) this.checksum = crc32(bytes, this.checksum);
    await this.body.write(bytes, this.body.end, true);
    this.#waiting.changed();
  }

  /** Bytes that came before a failure are given out first. */
  async #ready(): Promise<void> {
    await this.#waiting.until(() => this.body.unread || this.#end);
    if (!this.body.unread && this.#end && 'error' in this.#end) throw this.#end.error;
  }

  #ended(end: { error?: unknown }): void {
    this.#end = end;
    this.#waiting.changed();
  }
}
