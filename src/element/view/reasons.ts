// Which words explain an error to someone who is no programmer.
import { type ErrorCode, TarhaulError } from '../../platform/errors.js';
import { Refusal } from '../job/refusal.js';
import type { Label } from './labels.js';

const BY_CODE: Partial<Record<ErrorCode, Label>> = {
  network: 'errorNetwork',
  stalled: 'errorStalled',
  'size-mismatch': 'errorDamaged',
  integrity: 'errorDamaged',
  corrupt: 'errorDamaged',
  truncated: 'errorDamaged',
  'not-found': 'errorChanged',
  storage: 'errorStorage',
  busy: 'errorBusy',
};

const BY_STATUS: Record<number, Label> = {
  401: 'errorDenied',
  403: 'errorDenied',
  404: 'errorMissing',
  410: 'errorMissing',
};

export function reasonFor(error: unknown): Label {
  if (error instanceof Refusal) return error.label;
  if (!(error instanceof TarhaulError)) return 'errorOther';
  const { code, status = 0 } = error;
  if (code !== 'http') return BY_CODE[code] ?? 'errorOther';
  // A 202 says that the file is still being made.
  return BY_STATUS[status] ?? (status < 300 && status !== 202 ? 'errorWrongFile' : 'errorServer');
}
