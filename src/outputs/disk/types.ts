/** A way to put a file on the user's disk. */
export type SaveMethod = 'picker' | 'streamsaver' | 'download';

/** How `save` reaches the disk. */
export interface SaveOptions {
  /** `'auto'` (the default) takes the first that works here: the save picker, StreamSaver, a link download. */
  via?: 'auto' | SaveMethod;
  /** Where the app serves `mitm.html` from `tarhaul/dist/streamsaver`, on the page's own origin. */
  streamSaverUrl?: string;
  /**
   * Saves whole archives of at most this many bytes, `all-1.zip`, `all-2.zip`…, as link downloads. With `'auto'` that
   * only happens where the archive must wait in storage, and the quota is too small for it.
   */
  partSize?: number | 'auto';
}
