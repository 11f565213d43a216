export { entries } from './entries.js';
export { extract } from './extract.js';
export { list, readEntry, readFiles } from './files.js';
export type {
  ArchiveEntry,
  ArchiveSource,
  EntryInfo,
  ExtractOptions,
  ExtractResult,
  Format,
  ReadOptions,
  ReadProgress,
} from './types.js';
