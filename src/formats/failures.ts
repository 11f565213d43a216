import { TarhaulError } from '../platform/errors.js';

export const corrupt = (what: string, entry?: string): TarhaulError =>
  new TarhaulError('corrupt', `the archive is damaged: ${what}.`, { entry });

export const truncated = (entry?: string): TarhaulError =>
  new TarhaulError('truncated', 'the archive ends too early. It may not have been downloaded in full.', { entry });

export const exceeded = (what: string, entry?: string): TarhaulError =>
  new TarhaulError('limit', `the archive exceeds a limit: ${what}.`, { entry });

export const splitZip = (): TarhaulError =>
  new TarhaulError(
    'unsupported',
    'This is one part of a split zip. Join the parts first: .z01 and so on with "zip -s 0", .zip.001 and so on end to end.',
  );

/** For an optional peer dependency that did not load. Bundlers allow it to be absent if its import is in a `try`. */
export function missing(format: string, library: string, cause: unknown): never {
  throw new TarhaulError('unsupported', `Reading ${format} needs a library that did not load: npm install ${library}`, {
    cause,
  });
}

/** Puts a library's complaint into our terms. Errors from the source pass through. */
export function damaged(format: string, cause: unknown, entry?: string): unknown {
  if (cause instanceof TarhaulError || cause instanceof DOMException) return cause;
  return new TarhaulError('corrupt', `the archive is damaged: its ${format} data is invalid.`, { cause, entry });
}
