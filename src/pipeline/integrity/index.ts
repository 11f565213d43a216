import { Batches } from './batches.js';
import { matches, spell, strongest } from './digests.js';

export interface Verifier {
  /** The bytes are only lent until this returns. Where it gives a promise, the next bytes wait for that. */
  update(bytes: Uint8Array): Promise<void> | undefined;
  /** The content's own hash where it matches none that was given, else `undefined`. More bytes may follow. */
  mismatch(): Promise<string | undefined>;
}

/** As in Subresource Integrity: of the strongest algorithm that is named, any one hash must match. */
export function createVerifier(integrity: string, signal: AbortSignal): Verifier {
  const expected = strongest(integrity);
  const [first] = expected;
  const batches = new Batches(first.algorithm, signal);
  return {
    update: (bytes) => batches.add(bytes),
    async mismatch() {
      const actual = await batches.digest();
      return expected.some((digest) => matches(actual, digest)) ? undefined : spell(actual, first);
    },
  };
}
