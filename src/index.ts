export type { RetryOptions } from './download/options.js';
export type { Data, Entry, FilterEntry, Input, Inputs } from './inputs/types.js';
export { bundle } from './job/bundle.js';
export { type DownloadJob, type DownloadOptions, download } from './job/download.js';
export { archiveSize } from './job/size.js';
export type { BundleOptions, Job, Progress, Report } from './job/types.js';
export type { SaveOptions } from './outputs/disk/types.js';
export { type ErrorCode, TarhaulError } from './platform/errors.js';
export { discardJob, type StoredJob, storedJobs } from './storage/stored-jobs.js';
