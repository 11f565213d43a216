import { load } from '../../platform/load.js';
import type { Format } from '../format.js';

/** Reads zip, through `formats: [zip]`. As the option `format` it is the same as `'zip'`. */
export const zip: Format & { readonly name: 'zip' } = {
  name: 'zip',
  async *members(...source) {
    yield* (await load('reading zip', () => import('./read.js'))).zipMembers(...source);
  },
};
