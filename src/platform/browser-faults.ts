let agent: string | undefined;

/** For the few faults of an engine that no feature test can see. `undefined` outside a browser. */
export function engine(): 'Chrome' | 'Firefox' | 'WebKit' | undefined {
  agent ??= globalThis.navigator?.userAgent ?? '';
  return (['Chrome', 'Firefox', 'WebKit'] as const).find((name) => agent?.includes(`${name}/`));
}

export const isOffline = (): boolean => globalThis.navigator?.onLine === false;

/** Firefox and WebKit go on downloading into memory while a body is not being read. Chromium stops at a bound. */
export const buffersUnreadBodies = (): boolean => engine() === 'Firefox' || engine() === 'WebKit';

/** A clean close before Content-Length is reached passes for the end, if the body is compressed or HTTP/1.0. */
export const endsCutBodiesQuietly = (): boolean => engine() === 'Firefox' || endsCutChunksQuietly();

/** WebKitGTK also takes any clean close for the end of a chunked body. Safari has another network stack. */
export const endsCutChunksQuietly = (): boolean => engine() === 'WebKit' && !agent?.includes('Mac OS');

/** WebKit hands over a range of a file that is stored with a Content-Encoding as it is, undecoded. */
export const leavesRangesEncoded = (): boolean => engine() === 'WebKit';
