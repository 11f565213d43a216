// The contract between an entry's content and whoever reads it. A source does not know its consumer.

import type { Offer } from '../../download/names/fit-name.js';
import type { Item } from '../../inputs/item.js';
import type { Bytes, Part } from '../../platform/bytes.js';
import type { TarhaulError } from '../../platform/errors.js';
import type { FileRecord } from '../../storage/records.js';
import type { Sum } from './content.js';

/** One version of one entry's content. It does nothing until it is allowed to. */
export interface Source {
  readonly head: Head;
  readonly status: Status;
  /** As in `status`, for a loop over many sources. */
  readonly isRead: boolean;
  readonly activity: Activity;
  /** Set once all of the content has come and has been checked. */
  readonly summary: Summary | undefined;
  /** Rejects with `FileChanged` where only a new source can bring the file. */
  readonly done: Promise<void>;
  /** Commits to this version. Call it once, when `status.isReady`. It ends when the content has been checked. */
  read(): AsyncIterable<Part>;
  /** A copy of what has come so far, up to this many bytes. Call it before `read`. */
  peek(length: number): Promise<Bytes>;
  /** The pipeline's only back-pressure. Apart from it, a write waits for the disk. */
  allow(allowance: Allowance): void;
  close(): void;
}

/** What a consumer needs of its sources. */
export interface Needs {
  /** With references, whatever is stored or was picked is not read. */
  content: 'bytes' | 'references';
  /** Whether it reads before the end. What is kept for a resume may be stored whole first, so that it can start again. */
  early: 'never' | 'unless kept' | 'always';
  /** Whether the size must be certain before it reads. */
  size: boolean;
  crc: boolean;
  newSum?: (() => Sum) | undefined;
}

export interface Allowance {
  /** How many bytes may wait in order, unread. */
  readonly ahead: number;
  /** How far beyond the reader further connections may fetch. */
  readonly window: number;
  /** False sends what waits to storage. */
  readonly mayUseMemory: boolean;
  /** An earlier entry may need its connection, so it must not hold one that it does not read. */
  readonly mustGiveWay: boolean;
}

/** What is known of an entry before its end. It may change until the source is read. */
export interface Head {
  readonly name?: string;
  /** Set where the server chose the name. */
  readonly offer?: Offer;
  /** The first few bytes, by which such a name is fitted. */
  readonly start: Bytes;
  /** A certain size, and a guess at it. */
  readonly size?: number;
  readonly hint?: number;
  /** In seconds. */
  readonly mtime?: number;
  readonly type?: string;
}

export const headOf = ({ name, size, mtime, blob }: Item): Head => ({
  name: typeof name === 'string' ? name : undefined,
  start: new Uint8Array(),
  size,
  mtime,
  type: blob?.type,
});

/** How many bytes have come, at any step of their way. */
export interface Amounts {
  readonly received: number;
  /** Those that wait for the reader, unless an earlier run has stored them, and those of them in memory. */
  readonly waiting: number;
  readonly inMemory: number;
}

export interface Status extends Amounts {
  /** `unwanted` where the filter has refused the name that the server gave. */
  readonly state: 'loading' | 'complete' | 'unwanted' | 'closed';
  /** How many bytes the reader could take now. */
  readonly unread: number;
  /** Whether nothing but time keeps it from being read before its end, and whether it can be read now. */
  readonly mayBeReadEarly: boolean;
  readonly isReady: boolean;
  readonly isRead: boolean;
}

export interface Activity {
  /** It is getting bytes, or has every reason to expect them. */
  readonly isMoving: boolean;
  /** Why it is being retried. */
  readonly error?: TarhaulError | undefined;
  /** Too rough for anything but progress. */
  readonly guessedSize?: number | undefined;
}

/** What only whoever brought the bytes can know. */
export interface Provenance {
  /** Nothing could confirm its end, or that stored bytes are still current. */
  unverified?: boolean;
  /** For bytes of an earlier run: whether a later entry has cast doubt on whose they are. */
  isContested?: (() => boolean) | undefined;
  /** For a download that is kept for a resume. */
  file?: FileRecord | undefined;
}

export interface Summary extends Provenance {
  size: number;
  crc: number | undefined;
  sum: string | undefined;
}
