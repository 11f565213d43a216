import { TarhaulError } from './errors.js';

/**
 * The one way to code that is loaded on demand. A deploy may have removed its chunk, and a service worker may not call
 * import() at all.
 * @param part What the code is for.
 */
export async function load<Module>(part: string, importer: () => Promise<Module>): Promise<Module> {
  try {
    return await importer();
  } catch (cause) {
    if ('ServiceWorkerGlobalScope' in globalThis) {
      const message = `The code for ${part} did not load in a service worker. Bundle it into one file.`;
      throw new TarhaulError('unsupported', message, { cause });
    }
    throw new TarhaulError('network', `The code for ${part} did not load. Reload the page.`, {
      cause,
      fault: 'code not loaded',
    });
  }
}
