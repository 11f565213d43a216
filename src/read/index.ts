export type { ArchiveEntry, EntryInfo } from '../formats/entry.js';
export type { Format } from '../formats/format.js';
export { entries } from './entries.js';
export { extract } from './extract.js';
export { list, readEntry, readFiles } from './files.js';
export type { ArchiveSource, ExtractOptions, ExtractResult, ReadOptions, ReadProgress } from './types.js';
