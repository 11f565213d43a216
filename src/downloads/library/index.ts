// What is needed only once there is something to download.
export { claim } from './claim.js';
export { orderOf } from './remembered.js';
export { save } from './save.js';
export { discard } from './stored.js';
