// Changes to the library's source for whole jobs, in the form of ../faults.js.
import { ITERATIONS } from './archives.js';

export const FOR_JOBS = [
  {
    file: 'src/storage/database.ts',
    find: 'return openDB<Schema>(NAME',
    replace: 'return indexedDB.connect(NAME',
  },
  { file: 'src/formats/zip/aes.ts', find: 'ITERATIONS = 1000', replace: `ITERATIONS = ${ITERATIONS}` },
  // Its ballast takes real time, and the stand-in frees quota by itself.
  { file: 'src/platform/collector.ts', find: 'new ArrayBuffer(MOST_BALLAST);', replace: '' },
];

/** Bugs that the simulator must catch, one at a time. Each takes out what keeps a file from being lost or wrong. */
export const FAULTS = [];
