import { type Bytes, MiB } from '../../../platform/bytes.js';
import { crc32 } from '../../../platform/crc32.js';
import { TarhaulError } from '../../../platform/errors.js';
import { Cursor } from '../../cursor.js';
import { corrupt } from '../../failures.js';
import type { Format, MemberOptions, Seekable } from '../../format.js';
import { Deflate64 } from './deflate64.js';
import { type Coding, codingOf, decrypt } from './encryption.js';
import {
  agree,
  type CentralHeader,
  DEFLATE,
  DEFLATE64,
  isEncrypted,
  LOCAL_LENGTH,
  LOCAL_SIGNATURE,
  type LocalHeader,
  parseLocal,
  STORED,
} from './headers.js';
import { inflate, inflateAtOnce, SMALL } from './inflate.js';
import { u32 } from './numbers.js';
import { mayOverflow, overflowed } from './overflow.js';
import { ReadAhead } from './read-ahead.js';

const OTHER_METHODS: Record<number, string> = { 12: 'bzip2', 14: 'LZMA', 93: 'zstd', 95: 'xz', 98: 'PPMd' };
/** These hold just what a file of that format would. */
const AS_FILES = ['bzip2', 'zstd', 'xz'];

/** Up to this size, an entry is read together with its header and its neighbours. A larger one is a range of its own. */
const SHARES_READS = MiB;
/** A local header's extra fields are often longer than the directory's. With this much room, one read is enough. */
const LOCAL_SLACK = 128;

/** For a method that is not built in: the format that reads it. */
function formatFor(method: number, formats: Format[], entry: string): Format | undefined {
  if (method === STORED || method === DEFLATE || method === DEFLATE64) return undefined;
  const name = OTHER_METHODS[method] ?? `method ${method}`;
  const format = formats.find((each) => each.name === name);
  if (format) return format;
  const rest = AS_FILES.includes(name)
    ? `. Add ${name} from 'tarhaul/${name}' to formats.`
    : ', which tarhaul cannot read in a zip.';
  throw new TarhaulError('unsupported', `it is compressed with ${name}${rest}`, { entry });
}

function checkWhole(header: CentralHeader, size: number, crc: number | undefined, entry: string): void {
  if (size !== header.size) throw corrupt('its content does not have the stated size', entry);
  if (crc !== undefined && crc !== header.crc) throw corrupt('its checksum is wrong', entry);
}

const isSimple = (header: CentralHeader): boolean =>
  (header.method === STORED || header.method === DEFLATE) &&
  !isEncrypted(header) &&
  Math.max(header.size, header.storedSize) <= SMALL;

/** A simple entry's content, in one step and in a buffer of its own. */
function expand(stored: Bytes, header: CentralHeader, entry: string): Bytes {
  const bytes = header.method === DEFLATE ? inflateAtOnce(stored, entry) : stored.slice();
  checkWhole(header, bytes.length, crc32(bytes), entry);
  return bytes;
}

async function* chunksOf(cursor: Cursor): AsyncGenerator<Bytes> {
  for (let bytes = await cursor.next(); bytes.length; bytes = await cursor.next()) yield bytes;
}

const cursorOver = (bytes: Bytes): Cursor =>
  new Cursor(async (position) => (position < bytes.length ? bytes.subarray(position) : undefined));

/** ZipCrypto lets one wrong password in 256 pass, and what follows looks like damage. */
function blamePassword(cause: unknown, entry: string): unknown {
  if (!(cause instanceof TarhaulError) || cause.code !== 'corrupt') return cause;
  return new TarhaulError('corrupt', 'the password may be wrong, or else the archive is damaged.', { entry, cause });
}

/** Reads the content of a zip's entries, in any order and at any time. */
export class Contents {
  readonly #source: Seekable;
  readonly #end: number;
  readonly #password: string | undefined;
  readonly #formats: Format[];
  readonly #reader: ReadAhead;
  readonly #deflate64: Deflate64;

  /** @param end Where the directory starts. */
  constructor(source: Seekable, end: number, { password, formats = [] }: MemberOptions) {
    this.#source = source;
    this.#end = end;
    this.#password = password;
    this.#formats = formats;
    this.#reader = new ReadAhead(source);
    this.#deflate64 = new Deflate64(source);
  }

  /** A small entry's content, if its bytes were read along with a neighbour's. */
  atHand(header: CentralHeader, name: string): Bytes | undefined {
    const head = isSimple(header) && this.#reader.atHand(header.offset, LOCAL_LENGTH);
    if (!head) return undefined;
    const stored = this.#reader.atHand(header.offset + this.#checkLocal(head, header, name).length, header.storedSize);
    return stored && expand(stored, header, name);
  }

  /** Never gives more than the stated size, which the limits have counted. */
  async *read(header: CentralHeader, name: string): AsyncGenerator<Bytes> {
    const { offset, storedSize, size } = header;
    const coding = codingOf(header, name);
    // An unknown method is refused before anything is read.
    formatFor(coding.method, this.#formats, name);
    const sharesReads = storedSize <= SHARES_READS;
    const head = this.#reader.atHand(offset, LOCAL_LENGTH) ?? (await this.#readHead(header, sharesReads));
    const local = this.#checkLocal(head, header, name);
    const start = offset + local.length;
    if (!sharesReads) return yield* this.#stream(this.#source.range(start, storedSize), header, local, coding, name);

    // With its header, so that the content never has a buffer to itself, which its reader could transfer.
    const length = local.length + storedSize;
    const record = this.#reader.atHand(offset, length) ?? (await this.#reader.read(offset, length, this.#end));
    const stored = record.subarray(local.length);
    if (!isSimple(header)) return yield* this.#stream(cursorOver(stored), header, local, coding, name);
    const bytes = expand(stored, header, name);
    if (size) yield bytes;
  }

  #readHead({ offset, name, extra, storedSize }: CentralHeader, withContent: boolean): Promise<Bytes> {
    if (!withContent) return this.#reader.read(offset, LOCAL_LENGTH, Math.min(this.#end, offset + LOCAL_LENGTH));
    return this.#reader.read(offset, LOCAL_LENGTH + name.length + extra.length + LOCAL_SLACK + storedSize, this.#end);
  }

  #checkLocal(head: Bytes, header: CentralHeader, name: string): LocalHeader {
    if (u32(head, 0) !== LOCAL_SIGNATURE) throw corrupt('its local header is missing', name);
    const local = parseLocal(head);
    if (!agree(local, header)) throw corrupt('its two headers differ', name);
    if (header.offset + local.length + header.storedSize > this.#end) throw corrupt('it runs into the directory', name);
    return local;
  }

  async *#stream(
    stored: Cursor,
    header: CentralHeader,
    local: LocalHeader,
    coding: Coding,
    name: string,
  ): AsyncGenerator<Bytes> {
    const { cipher, method } = coding;
    let chunks = cipher ? await decrypt({ name, header, local, stored }, cipher, this.#password) : chunksOf(stored);
    if (method === DEFLATE) chunks = inflate(chunks, name);
    const format = formatFor(method, this.#formats, name);
    if (format?.decompress) chunks = format.decompress(Cursor.over(chunks), header.size);
    // zip.js reads and decrypts for itself. Our cipher has only tested the password.
    if (method === DEFLATE64) chunks = this.#deflate64.read(header.index, name, this.#password);
    let size = 0;
    let crc = 0;
    try {
      for await (const bytes of chunks) {
        size += bytes.length;
        if (size > header.size)
          throw mayOverflow(header) ? overflowed(name) : corrupt('it expands to more than its stated size', name);
        if (coding.hasCrc) crc = crc32(bytes, crc);
        yield bytes;
      }
      checkWhole(header, size, coding.hasCrc ? crc : undefined, name);
    } catch (error) {
      throw cipher?.name === 'ZipCrypto' ? blamePassword(error, name) : error;
    }
  }
}
