// What the elements need only once there is something to download or to continue.
export { preload } from './preload.js';
export { save } from './save.js';
export { discard, stoppedJobs } from './stored.js';
