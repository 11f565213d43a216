// All that sends a request which a file could do without. It is loaded on demand. Where that fails, a file has one
// connection, a pause holds it, and a doubtful end is reported as unverified.
export { endingByTiming, settleDoubt } from './doubt.js';
export { rangesAreDecoded } from './probe.js';
export { Spares } from './spares.js';
export { timingsOf } from './timings.js';
