import { ignore } from '../../platform/errors.js';

/** What a caller passed: `bundle`'s options, `save`'s, `saveFolder`'s, one entry, an object of `path: data`, or a file name. */
export type Place = 'options' | 'save' | 'folder' | 'entry' | 'paths' | 'extension';

let hints: Promise<typeof import('./hints.js')> | undefined;

/** Has a likely mistake explained on the console. No job waits for that, or fails if the texts cannot load. */
export function notice(place: Place, given: object): void {
  hints ??= import('./hints.js');
  hints.then(({ warn }) => warn(place, given)).catch(ignore);
}
