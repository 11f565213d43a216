// The contract of a format. Its folder has an `ArchiveWriter` in write.ts, and a `Format` for reading.
import type { Bytes, Part } from '../platform/bytes.js';
import type { Cursor } from './cursor.js';
import type { EntryInfo, EntryType, Header } from './entry.js';

/** An entry on its way into an archive. */
export interface OutgoingEntry {
  header: Header;
  /** As its response or its File gave it. */
  mediaType?: string;
  /** To be read to its end before the next entry is asked for. */
  content: AsyncIterable<Part> | Iterable<Part>;
  /** The content's CRC-32 once all of it has arrived, for a writer that `needs` it. */
  checksum(): number | undefined;
}

/** Turns entries into an archive. A compression is a writer around another. */
export interface ArchiveWriter {
  /** The archive's media type. It may change until the first part is written. */
  readonly type: string;
  readonly needs: {
    /** It reads the content, so no part may be a Blob. */
    readonly bytes?: boolean;
    readonly checksum?: boolean;
    /** It does not state sizes, so an entry may come before its own is known. */
    readonly noSizes?: boolean;
  };
  /** Where it compresses or encrypts: the writer that does neither. */
  readonly plain?: ArchiveWriter | undefined;
  /** The archive may be smaller than its content. */
  readonly compresses?: boolean;
  /** The types of entry that it can hold. All of them, if this is missing. */
  readonly holds?: EntryType[];
  /** It must count on `header.size`, not on the content: `archiveSize` runs it with none. */
  write(entries: AsyncIterable<OutgoingEntry>, signal: AbortSignal): AsyncIterable<Part>;
}

/** A format from `tarhaul/zip`, `/bzip2`, `/xz`, `/lzma` or `/zstd`. All but its name is private, and may change. */
export interface Format {
  readonly name: 'gzip' | 'zip' | 'bzip2' | 'xz' | 'lzma' | 'zstd';
  /** @internal For a compression. One that cannot stream gives up beyond `most` bytes. */
  decompress?(input: Cursor, most: number): AsyncIterable<Bytes>;
  /** @internal For a compression: what its first bytes say of the file inside. */
  describe?(start: Bytes): { name: string; mtime: number };
  /** @internal For a container. */
  members?(archive: Seekable, options: MemberOptions): AsyncIterable<Member>;
}

/** What a container is told beside its bytes. */
export interface MemberOptions {
  encoding: string | undefined;
  password: string | undefined;
  /** For entries that are compressed with one of them. */
  formats: Format[] | undefined;
  /** Tells how far into the source the reading has come. */
  reached(offset: number): void;
}

/** An entry as a format reads it. */
export interface Member {
  info: EntryInfo;
  /** Whether the content can only be read once, before the next member. */
  fleeting: boolean;
  chunks(): AsyncIterable<Bytes>;
  /** The content in a buffer of its own, if that needs no waiting. Callers try this before `chunks`. */
  atHand?(): Bytes | undefined;
  /** The content by reference, where that is possible. */
  slice?(): Blob;
}

/** What a format may use of an archive's source, beside reading it in order. */
export interface RandomAccess {
  size?: number;
  /** Where it can be read from any place: a cursor over a part of it. */
  range?(start: number, length: number): Cursor;
  blob?: Blob;
}

/** A source that can be read from any place, also after the last member has been given out. */
export type Seekable = Required<Pick<RandomAccess, 'size' | 'range'>>;
