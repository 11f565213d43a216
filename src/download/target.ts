import type { Bytes } from '../platform/bytes.js';
import type { Body } from '../storage/body.js';
import type { Version } from './answers/version.js';

/** Where a download's bytes go. */
export interface Target {
  readonly label: string;
  /** The ranges that it holds. */
  readonly body: Pick<Body, 'size' | 'end' | 'ranges' | 'read' | 'dropAhead'>;
  /** Whether they outlive the page. Bytes that wait in the browser's buffer do not. */
  readonly isResumable: boolean;
  /** Its first few bytes. */
  readonly head: Bytes;
  /** The version that they are of. */
  readonly version: Version | undefined;
  /** Its start has gone into a stream, so the file cannot start again. */
  readonly passedOn: boolean;
  /** The CRC-32 of the bytes up to `body.end`, where a stream may pass them on and no ETag vouches for them. */
  readonly checksum: number | undefined;
  /** Whether the reader has left room for more bytes. */
  readonly hasRoom: boolean;
  /** How far into the file bytes may be fetched ahead of the reader. */
  readonly windowEnd: number;
  /** Whether it could pass straight to the reader, if only its size were certain. */
  readonly wantsSize: boolean;
  /** Whether the reader has long been waiting for another download, which may need this one's connection. */
  readonly blocksFront: boolean;
  /** Whether `size` or `integrity` shows that the bytes so far are the whole file. `undefined` with neither. */
  isVouchedFor(): Promise<boolean | undefined>;
  /**
   * The file starts, or starts again, with this response. Resolves with whether it is wanted.
   * @param keep How many of the first bytes are the same in the new version.
   */
  begin(response: Response, version: Version, requested: URL | undefined, keep?: number): Promise<boolean>;
  /** More has been learnt about the version. */
  revise(version: Version): void;
  /** The bytes that it holds are coming once more. */
  replaying(): void;
  /** Adds bytes that it does not hold yet. They are only lent. */
  write(bytes: Bytes, offset: number): Promise<void>;
  /** A connection has gone before the end. */
  interrupted(): void;
}
