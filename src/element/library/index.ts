// What the elements need only once there is something to download or to continue.
export { discardJob } from '../../index.js';
export { preload } from './preload.js';
export { save } from './save.js';
export { stoppedJobs } from './stopped.js';
