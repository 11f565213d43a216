// Which words explain an error to someone who is no programmer.
import { type ErrorCode, TarhaulError } from '../index.js';
import type { Label } from './labels.js';

/** The inputs hold no entry, or none any more. */
export class NoInputs extends TarhaulError {
  constructor(message = 'There is nothing to download. Set inputs, or put links inside the element.') {
    super('invalid-input', message);
  }
}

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
  if (error instanceof NoInputs) return 'errorEmpty';
  if (!(error instanceof TarhaulError)) return 'errorOther';
  const { code, status = 0 } = error;
  if (code !== 'http') return BY_CODE[code] ?? 'errorOther';
  // A 202 says that the file is still being made.
  return BY_STATUS[status] ?? (status < 300 && status !== 202 ? 'errorWrongFile' : 'errorServer');
}
