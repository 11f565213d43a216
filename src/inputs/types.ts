import type { ArchiveEntry, EntryType } from '../formats/entry.js';
import type { Bytes } from '../platform/bytes.js';
import type { Awaitable } from '../platform/values.js';

/** Something to fetch. */
export type Source = string | URL | Request;

/** Content that is stored as it is. A string is text, never a URL. */
export type Data =
  string | Blob | ArrayBuffer | ArrayBufferView | ReadableStream<Uint8Array> | AsyncIterable<Uint8Array>;

/** One piece of a file that a server stores in many. `size`, `integrity` and `pipeThrough` speak of this piece alone. */
export type Block =
  | Source
  | ({
      /** Fetched. A function is called afresh for every attempt, for URLs that expire. */
      src: Source | (() => Awaitable<Source>);
      /** Which of its file's blocks this is when a job is resumed. Give one where URLs change. */
      key?: string;
    } & Pick<Entry, 'size' | 'integrity' | 'pipeThrough'>);

/** One entry of the archive, spelled out. */
export interface Entry {
  /** The path in the archive. By default a File's own; for a download, Content-Disposition or else the URL's end. */
  name?: string | ((response: Response) => Awaitable<string>);
  /**
   * Fetched. A function is called afresh for every attempt, for URLs that expire. A list of blocks is joined into one
   * file, which needs a `name`.
   */
  src?: Source | (() => Awaitable<Source>) | Iterable<Block> | AsyncIterable<Block>;
  /** Stored as it is. A string is text, never a URL. */
  data?: Data;
  /** By default a file, or a directory where the name ends in a slash and there is no content. */
  type?: 'file' | 'directory' | 'symlink' | 'link';
  /** What a link points to. For a hard link, the name of an earlier entry. */
  linkname?: string;
  /** The content's length in bytes, after any decoding. It is checked, and gives exact progress from the start. */
  size?: number;
  /** A Date or milliseconds. By default `lastModified`, else Last-Modified, else now. */
  mtime?: Date | number;
  /** Permission bits. By default 0o644 for a file and 0o755 for a directory. */
  mode?: number;
  uid?: number;
  gid?: number;
  uname?: string;
  gname?: string;
  /** The content's hash, as in Subresource Integrity: `'sha256-<base64>'`. Also sha384, sha512, sha1, md5, and hex. */
  integrity?: string;
  /**
   * Gives a transform for the content, such as one that decrypts. It sees the source's bytes once and in order, whatever
   * was retried, and may keep the chunks. `size` and `integrity` then speak of its output.
   */
  pipeThrough?: () => { readable: ReadableStream<Uint8Array>; writable: WritableStream<Bytes> };
  /** Which download this is when a job is resumed. Give one where names repeat and URLs change. */
  key?: string;
}

/** One item of a list of inputs. A string is a URL. */
export type Input = Source | Response | File | FileSystemHandle | Entry | ArchiveEntry;

/** What goes into an archive: a list (read lazily), a drop, a folder, or an object of `path: data`. */
export type Inputs =
  Iterable<Input> | AsyncIterable<Input> | DataTransfer | FileSystemDirectoryHandle | Record<string, Data>;

/** What `filter` is told about an entry. */
export interface FilterEntry {
  /** The path, without `prefix`. */
  name: string;
  type: EntryType;
  /** In bytes, where it is known by then. */
  size: number | undefined;
}
