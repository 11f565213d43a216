/** The kinds of failure. Codes are stable; messages are for people and may change. */
export type ErrorCode =
  | 'invalid-input'
  | 'http'
  | 'network'
  | 'stalled'
  | 'size-mismatch'
  | 'integrity'
  | 'storage'
  | 'busy'
  | 'unsupported'
  | 'corrupt'
  | 'truncated'
  | 'unsafe-path'
  | 'limit'
  | 'not-found';

/** Why an archive could not be made or read. The message never holds a URL's query or a request header. */
export class TarhaulError extends Error {
  override readonly name = 'TarhaulError';
  /** The kind of failure. */
  declare readonly code: ErrorCode;
  /** The name of the entry at fault, where there is one. */
  declare readonly entry: string | undefined;
  /** The HTTP status, where a server's answer was at fault. */
  declare readonly status: number | undefined;

  constructor(code: ErrorCode, message: string, details: { entry?: string; status?: number; cause?: unknown } = {}) {
    super(details.entry === undefined ? message : `${JSON.stringify(details.entry)}: ${message}`, details);
    this.code = code;
    this.entry = details.entry;
    this.status = details.status;
  }
}

/** The message without the entry's name. */
export const reasonOf = ({ message, entry }: TarhaulError): string =>
  entry === undefined ? message : message.slice(`${JSON.stringify(entry)}: `.length);

/** Throws `invalid-input` unless `condition` holds. */
export function demand(condition: unknown, message: string, entry?: string): asserts condition {
  if (!condition) throw new TarhaulError('invalid-input', message, { entry });
}

/** For a failure that cannot change the outcome, such as closing a source that has already failed. */
export function ignore(): void {}

export const nameOf = (error: unknown): string | undefined => (error as Error | undefined)?.name;

export const isAbort = (error: unknown): boolean => nameOf(error) === 'AbortError';
