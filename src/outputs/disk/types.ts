import type { Bytes } from '../../platform/bytes.js';

/** A way to put a file on the user's disk. */
export type SaveMethod = 'picker' | 'streamsaver' | 'download';

/** How `save` reaches the disk. */
export interface SaveOptions {
  /** `'auto'` (the default) takes the first that works here: the save picker, StreamSaver, a link download. */
  via?: 'auto' | SaveMethod;
  /** Where the app serves `mitm.html` from `tarhaul/dist/streamsaver`, on the page's own origin. */
  streamSaverUrl?: string;
}

/** A file on disk that is being written. */
export type Sink = Pick<WritableStreamDefaultWriter<Bytes>, 'write' | 'close' | 'abort' | 'closed'>;

/** What saving needs from a job. */
export interface Saveable {
  signal: AbortSignal;
  fail(error: unknown): void;
  chunks(): AsyncIterable<Bytes>;
  blob(): Promise<Blob>;
}
