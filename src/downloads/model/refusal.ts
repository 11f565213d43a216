import { type ErrorCode, TarhaulError } from '../../platform/errors.js';
import type { Reason } from './types.js';

/** An error that comes with its words for the user. The message is for the app's author. */
export class Refusal extends TarhaulError {
  readonly reason: Reason;

  constructor(reason: Reason, message: string, code: ErrorCode = 'invalid-input', cause?: unknown) {
    super(code, message, { cause });
    this.reason = reason;
  }
}
