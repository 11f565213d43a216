export { readSegment, removeOrphans } from './folders.js';
export { openFiles } from './store.js';
