/** A way to put a file on the user's disk. */
export type SaveMethod = 'picker' | 'streamsaver' | 'download';

/** A file that `save` makes for the user. */
export interface SavedFile {
  /** What the user chose in the picker. For another way, what the browser is asked to call it. */
  name: string;
  via: SaveMethod;
  /** What a link download hands over. It takes up its room in the quota for as long as it is held. */
  blob?: Blob;
  /** @internal Further parts will follow. */
  hasNext?: boolean;
}

export type OnFile = (file: SavedFile) => void;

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
  /** @internal Saves every file, whatever parts an earlier run has saved. */
  fromFirstPart?: boolean;
  /** A file that has been picked already, to write to in place of asking for one. */
  handle?: FileSystemFileHandle;
  /** Called when the picker or StreamSaver has begun the file, or for each link download as it is handed over. */
  onFile?: OnFile;
}
