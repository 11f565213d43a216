let agent: string | undefined;

/** For the few faults of an engine that no feature test can see. `undefined` outside a browser. */
export function engine(): 'Chrome' | 'Firefox' | 'WebKit' | undefined {
  agent ??= globalThis.navigator?.userAgent ?? '';
  return (['Chrome', 'Firefox', 'WebKit'] as const).find((name) => agent?.includes(`${name}/`));
}

export const isOffline = (): boolean => globalThis.navigator?.onLine === false;

/** Firefox and WebKit go on downloading into memory while a body is not being read. Chromium stops at a bound. */
export const buffersUnreadBodies = (): boolean => engine() === 'Firefox' || engine() === 'WebKit';

/** Firefox takes a body for complete when the connection closes cleanly before Content-Length is reached. */
export const endsCutBodiesQuietly = (): boolean => engine() === 'Firefox';

/** WebKitGTK does the same with a body that has no Content-Length. Safari has another network stack. */
export const endsCutChunksQuietly = (): boolean => engine() === 'WebKit' && !agent?.includes('Mac OS');
