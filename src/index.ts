export type { RetryOptions } from './download/retry.js';
export { type ErrorCode, TarhaulError } from './errors.js';
export type { Data, Entry, FilterEntry, Input, Inputs } from './inputs/types.js';
export { bundle } from './job/bundle.js';
export { archiveSize } from './job/size.js';
export type { BundleOptions, Job, Progress, Report } from './job/types.js';
export { discardJob, type StoredJob, storedJobs } from './resume/stored-jobs.js';
export type { SaveOptions } from './save/types.js';
