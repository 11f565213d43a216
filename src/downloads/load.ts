// A page paints without the library. It follows when the page is idle, while the files of this deploy are there.
import { Refusal } from './model/refusal.js';

type Library = typeof import('./library/index.js');

/** A page that is never idle gets the library after this long. */
const IDLE_MS = 2000;

let loading: Promise<Library> | undefined;
let idle: Promise<void> | undefined;

export function loadLibrary(): Promise<Library> {
  loading ??= import('./library/index.js').catch((cause: unknown) => {
    loading = undefined;
    throw new Refusal('errorLoad', 'The code for downloads did not load. Reload the page.', 'network', cause);
  });
  return loading;
}

export function whenIdle(): Promise<void> {
  // Safari has no idle callbacks.
  idle ??= new Promise((resolve) => {
    if ('requestIdleCallback' in globalThis) requestIdleCallback(() => resolve(), { timeout: IDLE_MS });
    else setTimeout(resolve);
  });
  return idle;
}
