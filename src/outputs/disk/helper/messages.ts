/** From the app's page, through the helper page, to the service worker. It comes with a port for the answers. */
export interface Question {
  /** `watch` asks for news of a download that is about to be offered; `check` whether the worker still has it. */
  tarhaul: 'watch' | 'check';
  id: string;
  /** The Web Lock that the page holds while it writes. An older page holds none. */
  lock?: string;
}

/** What StreamSaver.js sends. The stream follows on the port that comes with it. */
export interface StreamOffer {
  pathname: string;
  headers: Record<string, string>;
}

export type News = 'watching' | 'started' | 'finished' | 'cancelled' | 'lost';
