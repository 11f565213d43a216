export { readSegment, removeOrphans, removeSegment } from './folders.js';
export { openFiles } from './store.js';
