// Importing this file defines <tarhaul-download> and <tarhaul-tray>, where there is a page.
import type { Progress, Report } from '../index.js';
import { TarhaulDownloadElement } from './button.js';
import { TarhaulTrayElement } from './tray/element.js';

export type { Labels } from '../downloads/index.js';
export type { TarhaulDownloadElement, TarhaulTrayElement };

declare global {
  interface HTMLElementTagNameMap {
    'tarhaul-download': TarhaulDownloadElement;
    'tarhaul-tray': TarhaulTrayElement;
  }
  interface GlobalEventHandlersEventMap {
    /** About ten times a second. However the job ends, the last one has the state `'ended'`. */
    'tarhaul-progress': CustomEvent<Progress>;
    /** The archive has been saved. */
    'tarhaul-end': CustomEvent<Report>;
    /** Nothing was saved. `detail` is a TarhaulError, or what a function of the app's threw. A cancel is no error. */
    'tarhaul-error': CustomEvent<unknown>;
  }
}

// A page may load two copies, and a name can be defined only once.
if (globalThis.customElements && !customElements.get('tarhaul-download')) {
  customElements.define('tarhaul-tray', TarhaulTrayElement);
  customElements.define('tarhaul-download', TarhaulDownloadElement);
}
