import type { Format } from '../../read/types.js';
import { ZipWriter } from './write.js';

/**
 * Writes zip through `format: zip`, and reads it through `formats: [zip]`.
 * Writing needs nothing else; reading needs the package `@zip.js/zip.js`.
 */
export const zip: Format & { readonly name: 'zip' } = {
  name: 'zip',
  writer: () => new ZipWriter(),
  async *members(...source) {
    yield* (await import('./read.js')).zipMembers(...source);
  },
};
