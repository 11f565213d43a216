// The state of a page's downloads as plain data. It makes no element, and does nothing on a server.
import { Downloads } from './store.js';

export type { Labels } from '../words/labels.js';
export { type Description, describe, type Wording } from './describe.js';
export type {
  Action,
  Diagnostics,
  Download,
  DownloadState,
  NewDownload,
  Order,
  Reason,
  Restore,
  Settings,
} from './model/types.js';
export type { Downloads };

/** The downloads of this page. The elements show the same ones. */
export const downloads = new Downloads();
