// Which words explain an error to someone who is no programmer.
import { type ErrorCode, type NetworkFault, nameOf, statusOf, TarhaulError } from '../../platform/errors.js';
import { Refusal } from './refusal.js';
import type { Reason } from './types.js';

const BY_KIND: Partial<Record<ErrorCode | NetworkFault | number, Reason>> = {
  network: 'errorNetwork',
  dropped: 'errorDropped',
  changed: 'errorReplaced',
  refused: 'errorRefused',
  'code not loaded': 'errorLoad',
  stalled: 'errorStalled',
  'size-mismatch': 'errorSize',
  integrity: 'errorDamaged',
  corrupt: 'errorDamaged',
  truncated: 'errorDamaged',
  'not-found': 'errorChanged',
  storage: 'errorStorage',
  busy: 'errorBusy',
  403: 'errorDenied',
  404: 'errorMissing',
  410: 'errorMissing',
};

/** A function of the app's that fetches a list may throw an error of its own, with the status. */
export const needsSignIn = (error: unknown): boolean => !!Object(error).needsSignIn || statusOf(error) === 401;

export function reasonFor(error: unknown): Reason {
  if (error instanceof Refusal) return error.reason;
  if (needsSignIn(error)) return 'errorSignIn';
  if (!(error instanceof TarhaulError)) return 'errorOther';
  const { code, fault, status = 0, cause } = error;
  if (code === 'storage' && nameOf(cause) === 'NotAllowedError') return 'errorNotWritable';
  if (code !== 'http' || fault) return BY_KIND[fault ?? code] ?? 'errorOther';
  // A 202 says that the file is still being made.
  return BY_KIND[status] ?? (status < 300 && status !== 202 ? 'errorWrongFile' : 'errorServer');
}
