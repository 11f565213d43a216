/** A way to put a file on the user's disk. */
export type SaveMethod = 'picker' | 'streamsaver' | 'download';

/** How `save` reaches the disk. */
export interface SaveOptions {
  /** `'auto'` (the default) takes the first that works here: the save picker, StreamSaver, a link download. */
  via?: 'auto' | SaveMethod;
  /** Where the app serves `mitm.html` from `tarhaul/dist/streamsaver`, on the page's own origin. */
  streamSaverUrl?: string;
}
