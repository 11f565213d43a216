import { utf8 } from './bytes.js';
import { TarhaulError } from './errors.js';

/** For writer and reader alike. A zip holds no longer name, and Linux's PATH_MAX of 4,096 no deeper one. */
const NAME_LIMIT = { bytes: 65_536, segments: 2048 };

/** How much of a name over the limit goes into its error. */
const SHOWN = 100;

function isOverLimit(name: string): boolean {
  // Too short to exceed either bound, as nearly every name is.
  if (name.length <= NAME_LIMIT.segments) return false;
  // A directory's closing slash is the format's, not the name's.
  const path = name.endsWith('/') ? name.slice(0, -1) : name;
  if (path.length > NAME_LIMIT.bytes || utf8(path).length > NAME_LIMIT.bytes) return true;
  return path.split(/[/\\]/).filter(Boolean).length > NAME_LIMIT.segments;
}

/** The error for a name or a link's target that is over the limit. */
export function nameLimitError(name: string): TarhaulError | undefined {
  if (!isOverLimit(name)) return undefined;
  const message = `a name may have at most ${NAME_LIMIT.bytes} bytes and ${NAME_LIMIT.segments} segments.`;
  return new TarhaulError('limit', message, { entry: `${name.slice(0, SHOWN)}…` });
}

export function checkNameLimit(name: string): void {
  const error = nameLimitError(name);
  if (error) throw error;
}
