import { load } from '../../platform/load.js';
import type { Format } from '../format.js';
import { zipWriter } from './write.js';

/**
 * Writes zip through `format: zip`, and reads it through `formats: [zip]`.
 * Writing needs nothing else; reading needs the package `@zip.js/zip.js`.
 */
export const zip: Format & { readonly name: 'zip' } = {
  name: 'zip',
  writer: () => zipWriter(),
  async *members(...source) {
    yield* (await load('reading zip', () => import('./read.js'))).zipMembers(...source);
  },
};
