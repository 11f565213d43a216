import { sha256, sha384, sha512 } from '@noble/hashes/sha2.js';

/** Strongest first. `crypto.subtle` cannot hash a stream, and is missing on plain http. */
const ALGORITHMS = { sha512, sha384, sha256 };

export interface Verifier {
  /** The bytes are only lent until this returns. Where it gives a promise, the next bytes wait for that. */
  update(bytes: Uint8Array): Promise<void> | undefined;
  /** The content's own hash where it matches none that was given, else `undefined`. More bytes may follow. */
  mismatch(): Promise<string | undefined>;
}

/** As in Subresource Integrity: of the strongest algorithm that is named, any one hash must match. */
export function createVerifier(integrity: string, _signal: AbortSignal): Verifier {
  const [name, algorithm] = Object.entries(ALGORITHMS).find(([name]) => integrity.includes(`${name}-`)) ?? [
    'sha256',
    sha256,
  ];
  const plain = (token: string): string =>
    token
      .replace(/[=?].*/, '')
      .replaceAll('-', '+')
      .replaceAll('_', '/');
  const hash = algorithm.create();
  return {
    update: (bytes) => void hash.update(bytes),
    async mismatch() {
      const actual = `${name}-${btoa(String.fromCharCode(...hash.clone().digest()))}`;
      return integrity.split(/\s+/).map(plain).includes(plain(actual)) ? undefined : actual;
    },
  };
}
