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
export const FAULTS = [
  [
    'a path that many entries share finds stored bytes before its list has ended',
    'src/evidence/listing.ts',
    'isWhole && item.url?.search ? own(path) : undefined',
    'path && hashOf(path)',
  ],
  ['a name that several entries have is evidence', 'src/evidence/listing.ts', 'this.#counts.get(trait) === 1', 'true'],
  [
    'a namesake later in a lazy list casts no doubt on stored bytes',
    'src/pipeline/archive.ts',
    'if (isContested())',
    'if (false)',
    837,
  ],
  [
    'ranges of an old version are dropped in memory only',
    'src/storage/body.ts',
    'this.file && this.#stretches.length > 1',
    'false',
    694,
  ],
  [
    'a size that the server gave binds the next version',
    'src/pipeline/sources/buffered.ts',
    'this.item.size === undefined && this.isRead',
    'false',
    550,
  ],
  [
    'a length that a range has proved binds the next version',
    'src/download/driver/receiver.ts',
    '(passedOn || !mayBeResized)',
    'true',
    12018124,
  ],
  [
    'a local entry counts twice in a compressed part',
    'src/pipeline/queue.ts',
    'entry.source.status.isRead ? read : ',
    '',
  ],
  [
    'an entry of a part is known by its name, whatever its bytes',
    'src/evidence/saved-entries.ts',
    '!!sum && entry.sum === sum',
    'true',
  ],
  ['a File in a part is known without its date', 'src/evidence/listing.ts', 'name, size, lastModified]', 'name, size]'],
  [
    'a name in a part counts before its list has ended',
    'src/evidence/saved-entries.ts',
    'this.#listing.isComplete ? name : undefined',
    'name',
    1096,
  ],
  ['a file in a part is not checked for changes', 'src/pipeline/parts/earlier.ts', "freshness === 'stale' ||", ''],
  [
    'a hard link in a part is known without its target',
    'src/evidence/saved-entries.ts',
    '(entry.linkname ?? linkname) === linkname',
    'true',
    1322,
  ],
  [
    'a file in a part is known under another query by its validators alone',
    'src/download/resume/freshness.ts',
    'showsTail &&',
    'false &&',
    3063,
  ],
  ['a part counts as saved at its click', 'src/storage/part-log.ts', 'now() + START_MS + size / SLOWEST_DISK', 'now()'],
  [
    'parts with another password belong together',
    'src/outputs/disk/part-set.ts',
    '...(password ?',
    '...(false ?',
    1518,
  ],
  [
    "a hard link is missing from a later run's manifest",
    'src/pipeline/manifest.ts',
    "type === 'link' ? this.#sums.get(linkname)",
    "type === 'link' ? undefined",
  ],
  [
    'a part takes the bytes of later files with it',
    'src/outputs/disk/parts.ts',
    'quota.keepOnly(journal?.wanted)',
    'quota.keepOnly()',
  ],
  [
    'a retry knows nothing of the archive before it',
    'src/pipeline/contents.ts',
    'if (!folder) contents.reserve(entry);',
    '',
  ],
  [
    'a retry takes the place of a file that the first job saved',
    'src/outputs/folder/fill.ts',
    "if (entry.type === 'file') directory.claim(entry.name);",
    '',
  ],
  [
    'a size counts in a folder with overwrite',
    'src/outputs/folder/directory.ts',
    '!this.#overwrite && !this.hasNamesake(path)',
    '!this.hasNamesake(path)',
    2348,
  ],
  ['a size counts for a file that is older than its source', 'src/evidence/folder-files.ts', '&& !isOlder', ''],
  [
    'a size counts although a namesake follows',
    'src/outputs/folder/fill.ts',
    'this.directory.hasNamesake(path)',
    'false',
  ],
  ['a file in a folder is not compared byte by byte', 'src/outputs/folder/write.ts', 'alike.delete(found)', '{}'],
  [
    'a file is looked for under its present number only',
    'src/outputs/folder/directory.ts',
    'mayHaveMoved &&',
    'false &&',
  ],
  [
    'a second click on a retry is a download of its own',
    'src/pipeline/history.ts',
    'retries.set(this.#given, past)',
    '{}',
  ],
  ['a second retry counts on the copies of the first', 'src/pipeline/history.ts', 'inputs.set(kept, input)', '{}'],
  ['a blocked file fails the whole folder', 'src/outputs/folder/write.ts', '!isAbort(cause)', 'true'],
  [
    'two jobs fill one folder at once',
    'src/outputs/folder/lock.ts',
    '(await overlaps(other, own)) || (await overlaps(own, other))',
    'false',
    643,
  ],
  ["a Request's signal outlasts its file", 'src/pipeline/sources/remote.ts', '.finally(unfollow)', ''],
  ['a job of local data claims to be resumable', 'src/job/run.ts', '&& keepsAny', ''],
].map(([name, file, find, replace, first]) => ({ name, file, find, replace, first }));
