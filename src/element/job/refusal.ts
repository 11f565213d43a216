import { type ErrorCode, TarhaulError } from '../../platform/errors.js';
import type { Label } from '../view/labels.js';

/** A reason of the element's own not to start. The message is for the app's author, and the label for its user. */
export class Refusal extends TarhaulError {
  readonly label: Label;

  constructor(label: Label, message: string, code: ErrorCode = 'invalid-input', cause?: unknown) {
    super(code, message, { cause });
    this.label = label;
  }
}

export const noInputs = (
  message = 'There is nothing to download. Set inputs, or put links inside the element.',
): Refusal => new Refusal('errorEmpty', message);
