import { sha256 } from '@noble/hashes/sha2.js';
import { bytesToHex } from '@noble/hashes/utils.js';
import { is, utf8 } from '../bytes.js';
import { Connection } from '../download/connection.js';
import type { Network } from '../download/download.js';
import { prepare } from '../download/request.js';
import { lastModified } from '../download/response.js';
import type { Version } from '../download/version.js';
import type { Item } from '../inputs/item.js';
import type { FileRecord, Kept } from '../spool/records.js';

type Identity = Pick<FileRecord, 'id' | 'source'>;

const hash = (text: string): string => bytesToHex(sha256(utf8(text)).subarray(0, 16));

const validatorOf = ({ headers }: Response): string | undefined =>
  // A server may weaken its ETag when it compresses, and a ranged request is never compressed.
  headers.get('etag')?.replace(/^W\//, '') ?? headers.get('last-modified') ?? undefined;

/** Matches this run's downloads with what earlier runs have stored. */
export class Journal {
  readonly #files: Map<string, Kept>;
  readonly #network: Network;
  readonly #identities = new WeakMap<Item, Identity>();
  readonly #namesakes = new Map<string, number>();

  constructor(files: Map<string, Kept>, network: Network) {
    this.#files = files;
    this.#network = network;
  }

  /** Call in input order: entries with one identity are told apart by their turn. */
  identify(item: Item): void {
    const { src, key, name, url } = item;
    const method = this.#network.options.fetchOptions?.method ?? (is(src, 'Request') ? src.method : 'GET');
    // What a POST answers depends on more than its URL.
    const identity = key ?? (typeof name === 'string' ? name : /^get$/i.test(method) ? url?.href : undefined);
    if (!src || identity === undefined) return;
    const turn = this.#namesakes.get(identity) ?? 0;
    this.#namesakes.set(identity, turn + 1);
    this.#identities.set(item, { id: hash(`${turn}:${identity}`), source: url ? hash(url.href) : '' });
  }

  /** The record for a download that starts with this response. */
  describe(
    item: Item,
    name: string,
    response: Response,
    { etag, length, exact, foreign }: Version,
  ): FileRecord | undefined {
    const identity = this.#identities.get(item);
    const about = {
      name,
      etag,
      length,
      exact,
      foreign,
      mtime: lastModified(response),
      validator: validatorOf(response),
    };
    return identity && { ...identity, ...about, attempt: 1 + Math.random() };
  }

  /** The stored bytes of `item`, if they are still of use. */
  async restore(item: Item): Promise<{ file: FileRecord; blobs: Blob[] } | undefined> {
    const identity = this.#identities.get(item);
    const kept = identity && this.#files.get(identity.id);
    if (!kept?.parts.length) return undefined;
    const { file, length, parts } = kept;
    const complete = file.size !== undefined;
    if (item.size !== undefined && (complete ? length !== item.size : length > item.size)) return undefined;
    // An unfinished file proves its version when it is continued. A finished one is asked about.
    if (!complete && !file.etag) return undefined;
    // The same name may now stand for another URL. Only a key says that this is still the same file.
    const trusted = item.key !== undefined || file.source === identity?.source;
    if (!trusted && !file.etag) return undefined;
    if (complete && !((await this.#isCurrent(item, file)) ?? trusted)) return undefined;
    return {
      file,
      blobs: parts
        .filter(({ start, end }) => end > start)
        .map(({ segment, start, end }) => segment.blob.slice(start, end)),
    };
  }

  /** Asks for one byte to see the file's version. Gives `undefined` where the server does not tell. */
  async #isCurrent({ src = '', label }: Item, { validator, etag, foreign }: FileRecord): Promise<boolean | undefined> {
    if (!validator) return undefined;
    const { options, waiting } = this.#network;
    const connection = new Connection({ entry: label, signal: waiting.signal, stallTimeout: options.stallTimeout });
    try {
      const request = prepare(typeof src === 'function' ? await connection.wait(src) : src, label, options);
      if (!request.repeatable) return undefined;
      request.headers.set('range', 'bytes=0-0');
      if (etag && !foreign) request.headers.set('if-none-match', etag);
      const response = await connection.open(request);
      if (response.status === 304) return true;
      // The file is empty now, so fetching it again costs nothing.
      if (response.status === 416) return false;
      const seen = response.ok ? validatorOf(response) : undefined;
      return seen === undefined ? undefined : seen === validator;
    } catch {
      // The stored bytes are still one true version of the file.
      waiting.signal.throwIfAborted();
      return undefined;
    } finally {
      connection.close();
    }
  }
}
