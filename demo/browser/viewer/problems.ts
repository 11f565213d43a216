// The reader's errors, in words for someone who is no programmer.
import type { ErrorCode } from 'tarhaul';

const BY_CODE: Partial<Record<ErrorCode, string>> = {
  network: 'A part of this page did not load. Reload the page.',
  storage: 'There is not enough storage. Free some disk space, or leave private browsing.',
  corrupt: 'The archive is damaged.',
  truncated: 'The archive is incomplete. It may not have been downloaded in full.',
  limit: 'The archive is too large for this viewer.',
  'not-found': 'The archive was changed or deleted after you chose it.',
  unsupported: 'This viewer cannot read the way that it is packed. Try a program such as 7-Zip.',
};

/** These share their codes with other errors. */
const BY_MESSAGE: [RegExp, string][] = [
  [/it is encrypted\./, 'This file needs a password.'],
  [/the password is wrong/, 'That password is wrong.'],
  [/looks like a web page/, 'This is a web page, not an archive. Its download may have failed.'],
  [/not an archive/, 'This is not an archive.'],
  [
    /one part of a split zip|multi-volume/,
    'This is one part of a split archive. Open all parts with a program such as 7-Zip.',
  ],
  [/hard link/, 'This is a link to a file that is not in the archive.'],
];

export function explain(error: unknown): string {
  const { code, message = '' }: { code?: ErrorCode; message?: string } = Object(error);
  const words = BY_MESSAGE.find(([pattern]) => pattern.test(message))?.[1] ?? (code && BY_CODE[code]);
  if (!words) console.error(error);
  return words || 'Something went wrong. Reload the page, and try again.';
}

export const needsPassword = (error: unknown): boolean => explain(error).includes('password');
