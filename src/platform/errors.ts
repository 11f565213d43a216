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

/** What tells errors with one code apart, for the words that a user gets. */
export type NetworkFault = 'dropped' | 'changed' | 'refused' | 'code not loaded';

interface Details {
  entry?: string;
  status?: number;
  needsSignIn?: boolean;
  /** @internal */
  fault?: NetworkFault;
  cause?: unknown;
}

/** A TarhaulError as plain data. */
export type ErrorJson = Pick<TarhaulError, 'name' | 'message' | 'code' | 'entry' | 'status' | 'needsSignIn'>;

/** Why an archive could not be made or read. The message never holds a URL's query or a request header. */
export class TarhaulError extends Error {
  override readonly name = 'TarhaulError';
  /** The kind of failure. */
  declare readonly code: ErrorCode;
  /** The name of the entry at fault, where there is one. */
  declare readonly entry: string | undefined;
  /** The HTTP status, where a server's answer was at fault. */
  declare readonly status: number | undefined;
  /** Whether the server sent a 401, or a login page in place of the file. */
  declare readonly needsSignIn: boolean;
  /** @internal */
  declare readonly fault: NetworkFault | undefined;

  constructor(code: ErrorCode, message: string, details: Details = {}) {
    super(details.entry === undefined ? message : `${JSON.stringify(details.entry)}: ${message}`, details);
    this.code = code;
    this.entry = details.entry;
    this.status = details.status;
    this.needsSignIn = details.needsSignIn ?? details.status === 401;
    Object.defineProperty(this, 'fault', { value: details.fault });
  }

  /** For a log or a support desk. It leaves out `cause`, which may quote a URL. */
  toJSON(): ErrorJson {
    const { name, message, code, entry, status, needsSignIn } = this;
    return { name, message, code, entry, status, needsSignIn };
  }
}

/** Signatures and tokens stand in a URL's query. */
export const withoutQueries = (text: string): string => text.replace(/\?\S+/g, '');

/** The HTTP status of an app's own error. Axios and ky keep it in `response`. */
export function statusOf(error: unknown): number | undefined {
  const { status, statusCode, response } = Object(error);
  return [status, statusCode, response?.status].find((each) => Number.isInteger(each) && each >= 400 && each < 600);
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
