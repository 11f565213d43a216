// Where a download's bytes go. Each part of the driver takes the share that it uses.
import type { Bytes } from '../../platform/bytes.js';
import type { Body } from '../../storage/body.js';
import type { Version } from '../answers/version.js';

/** The bytes so far, to compare others with. */
export interface Held {
  readonly body: Pick<Body, 'size' | 'end' | 'ranges' | 'read' | 'dropAhead'>;
  /** The first few. */
  readonly head: Bytes;
  /** The start has gone into a stream, so the file cannot start again. */
  readonly passedOn: boolean;
  /** The CRC-32 of those up to `body.end`, where a stream may pass them on. */
  readonly checksum: number | undefined;
}

export interface Store extends Held {
  /** It keeps the chunks that it is given. Otherwise they are only lent, and share one buffer. */
  readonly keepsChunks: boolean;
  /** Adds bytes that it does not hold yet. */
  write(bytes: Bytes, offset: number): Promise<void>;
}

/** What is known of the file that the bytes belong to. */
export interface Description {
  readonly label: string;
  readonly version: Version | undefined;
  /**
   * The file starts, or starts again, with this response. Resolves with whether it is wanted.
   * @param keep How many of the first bytes are the same in the new version.
   */
  begin(response: Response, version: Version, requested: URL | undefined, keep: number): Promise<boolean>;
  /**
   * The bytes that are held go on with this response. Resolves with whether the file is wanted.
   * @param isReplay They are coming once more.
   */
  carryOn(response: Response, requested: URL | undefined, isReplay: boolean): Promise<boolean>;
  /** More has been learnt about the version. */
  revise(version: Version): void;
  /** Whether `size` or `integrity` shows that the bytes so far are the whole file. `undefined` with neither. */
  isVouchedFor(): Promise<boolean | undefined>;
}
