import type { Bytes } from '../../platform/bytes.js';
import { TarhaulError } from '../../platform/errors.js';
import { isCount } from '../../platform/values.js';
import type { Cursor } from '../cursor.js';
import type { EntryInfo, EntryType } from '../entry.js';
import { corrupt, exceeded, truncated } from '../failures.js';
import type { Member, RandomAccess } from '../format.js';
import { type Decode, decoderOf, utf8Or, withoutClosingSlashes } from '../names.js';
import {
  hasMagic,
  hasValidChecksum,
  isZero,
  numberOf,
  type Place,
  readPath,
  readRecords,
  readText,
  textOf,
} from './decode.js';
import { BLOCK, FIELDS, MAX_METADATA, padding, TYPES } from './header.js';
import { checkSparse, expand, readOldSparse, readPaxSparse, type Sparse } from './sparse.js';

type Records = [key: string, value: string][];

/** Headers that describe the next entry (pax, Solaris pax, GNU long names) or all that follow (global pax). */
const DESCRIBING = 'xXgLK';
/** Headers that hold no file: a volume label, and old GNU, Solaris and star attributes. */
const IGNORED = 'VNAEI';
/** Global records that cannot hold for every entry. bsdtar ignores them too. */
const NEVER_GLOBAL = /^(path|linkpath|size|GNU\.sparse\..*)$/;

/** A pax record stands above its field. */
const numberFor = (block: Bytes, field: Place, record: string | undefined): number =>
  record ? Number(record) : numberOf(block, field);

const ownerOf = (block: Bytes, field: Place, decode: Decode): string =>
  block[field[0]] && hasMagic(block) ? textOf(block, field, decode) : '';

async function* take(cursor: Cursor, length: number, name: string): AsyncGenerator<Bytes> {
  for (let left = length; left > 0; ) {
    const bytes = await cursor.next(Math.min(left, 2 ** 21));
    if (!bytes.length) throw truncated(name);
    left -= bytes.length;
    yield bytes;
  }
}

/** Reads v7, ustar, GNU, pax and star archives, one member at a time. */
export class TarReader {
  readonly #cursor: Cursor;
  readonly #source: RandomAccess | undefined;
  readonly #decode: Decode;
  readonly #decodePax: Decode;
  readonly #globals = new Map<string, string>();
  /** Where the next header starts. */
  #next = 0;
  #lastName: string | undefined;
  /** The last entry was an old-style directory that states a size. */
  #mayHaveContent = false;
  /** Bytes of metadata for the entry at hand, and in global records. */
  #metadata = 0;
  #globalMetadata = 0;

  /** @param source Given where the cursor runs over the source itself. */
  constructor(cursor: Cursor, encoding: string | undefined, source?: RandomAccess) {
    const decoder = encoding ? decoderOf(encoding) : undefined;
    this.#cursor = cursor;
    this.#source = source;
    this.#decodePax = utf8Or(decoder);
    this.#decode = decoder ?? this.#decodePax;
  }

  async next(): Promise<Member | undefined> {
    const cursor = this.#cursor;
    let records: Records = [];
    let longName: string | undefined;
    let longLink: string | undefined;
    this.#metadata = 0;
    for (;;) {
      const gap = this.#next - cursor.position;
      if (!cursor.advance(gap) && !(await cursor.skip(gap))) throw truncated(this.#lastName);
      const block = cursor.atHand(BLOCK) ?? (await cursor.peek(BLOCK));
      cursor.advance(block.length);
      if (!hasValidChecksum(block)) return this.#end(block, !!(records.length || longName || longLink));

      const flag = String.fromCharCode(block[FIELDS.typeflag[0]] as number);
      if (!DESCRIBING.includes(flag) && !IGNORED.includes(flag)) {
        const info = this.#describe(block, flag, records, longName, longLink);
        let sparse: Sparse | undefined;
        if (flag === 'S') sparse = await readOldSparse(block, () => this.#readMetadata(BLOCK));
        else if (records.length && info.type === 'file')
          sparse = await readPaxSparse(records, () => this.#readMetadata(BLOCK));
        return this.#member(info, sparse);
      }
      const size = numberOf(block, FIELDS.size);
      if (!isCount(size)) throw corrupt('a header has no valid size');
      this.#next = cursor.position + size + padding(size);
      this.#metadata += BLOCK;
      const bytes = await this.#readMetadata(size);
      if (flag === 'L') longName = readText(bytes, this.#decode);
      else if (flag === 'K') longLink = readText(bytes, this.#decode);
      else if (flag === 'g') this.#addGlobals(bytes);
      else if (flag === 'x' || flag === 'X') records = records.concat(readRecords(bytes, this.#decodePax));
    }
  }

  /** The closing blocks may be missing. But one zero block with more behind it is a header that was wiped. */
  async #end(block: Bytes, entryPromised: boolean): Promise<undefined> {
    if (block.length < BLOCK && (entryPromised || !isZero(block))) throw truncated();
    // Readers disagree on such content: some skip it, and some take it for headers or for the end.
    if (this.#mayHaveContent && (!isZero(block) || (await this.#cursor.skipZeros())))
      throw corrupt('this directory has content, as only a file may', this.#lastName);
    const place = `the header at byte ${this.#next}`;
    if (!isZero(block)) throw corrupt(`${place} has a wrong checksum`);
    if (entryPromised || !isZero(await this.#cursor.read(BLOCK))) throw corrupt(`${place} is blank`);
    return undefined;
  }

  async #readMetadata(size: number): Promise<Bytes> {
    this.#metadata += size;
    if (this.#metadata > MAX_METADATA) throw exceeded(`an entry has more than ${MAX_METADATA} bytes of metadata`);
    return this.#cursor.exactly(size);
  }

  #addGlobals(bytes: Bytes): void {
    this.#globalMetadata += bytes.length;
    if (this.#globalMetadata > MAX_METADATA) throw exceeded(`it has more than ${MAX_METADATA} bytes of global records`);
    for (const [key, value] of readRecords(bytes, this.#decodePax))
      if (!NEVER_GLOBAL.test(key)) this.#globals.set(key, value);
    // They are copied to every entry.
    if (this.#globals.size > 100) throw exceeded('it has more than 100 global records');
  }

  #describe(block: Bytes, flag: string, records: Records, longName?: string, longLink?: string): EntryInfo {
    const decode = this.#decode;
    const pax: Record<string, string> =
      records.length || this.#globals.size ? Object.fromEntries([...this.#globals, ...records]) : {};
    const path = pax['GNU.sparse.name'] || pax.path || longName || readPath(block, decode);
    const name = withoutClosingSlashes(path);
    if (flag === 'M')
      throw new TarhaulError('unsupported', 'this is a later volume of a multi-volume archive.', { entry: name });
    // POSIX: an unknown type is a regular file. Before POSIX, a closing slash made a directory.
    let type: EntryType = (flag >= '0' && TYPES[+flag]) || (flag === 'D' ? 'directory' : 'file');
    const isOldDirectory = type === 'file' && name !== path;
    if (isOldDirectory) type = 'directory';
    const hasContent = type === 'file' || flag === 'D';
    const size = numberFor(block, FIELDS.size, pax.size);
    const seconds = numberFor(block, FIELDS.mtime, pax.mtime);
    this.#mayHaveContent = isOldDirectory && size > 0;
    const info: EntryInfo = {
      name,
      type,
      size: hasContent ? size : 0,
      mode: numberOf(block, FIELDS.mode) & 0o7777,
      mtime: new Date(Math.round(seconds * 1000)),
      uid: numberFor(block, FIELDS.uid, pax.uid),
      gid: numberFor(block, FIELDS.gid, pax.gid),
      uname: pax.uname || ownerOf(block, FIELDS.uname, decode),
      gname: pax.gname || ownerOf(block, FIELDS.gname, decode),
      linkname:
        type === 'link' || type === 'symlink' ? pax.linkpath || longLink || textOf(block, FIELDS.linkname, decode) : '',
      pax,
    };
    if (!isCount(info.size) || Number.isNaN(info.mtime.getTime() + info.uid + info.gid))
      throw corrupt('its header holds an invalid number', name);
    if (flag === '3' || flag === '4') {
      info.devmajor = numberOf(block, FIELDS.devmajor) || 0;
      info.devminor = numberOf(block, FIELDS.devminor) || 0;
    }
    return info;
  }

  #member(info: EntryInfo, sparse: Sparse | undefined): Member {
    const cursor = this.#cursor;
    const { range, blob, size: end = Infinity } = this.#source ?? {};
    const { name } = info;
    const start = cursor.position;
    const stored = info.size - (sparse?.mapSize ?? 0);
    this.#next = start + stored + padding(stored);
    this.#lastName = name;
    if (range && start + stored > end) throw truncated(name);
    const chunks = (): AsyncIterable<Bytes> => {
      const from = range?.(start, stored) ?? cursor;
      return sparse ? expand(sparse, (length) => take(from, length, name)) : take(from, stored, name);
    };
    if (!sparse) {
      const lent = cursor.atHand(stored);
      return {
        info,
        fleeting: !range,
        chunks,
        atHand: lent && (() => new Uint8Array(lent)),
        slice: blob && (() => blob.slice(start, start + stored)),
      };
    }
    checkSparse(sparse, stored, name);
    info.size = sparse.size;
    return { info, fleeting: !range, chunks };
  }
}
