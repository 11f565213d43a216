let agent: string | undefined;

/** For the few faults of an engine that no feature test can see. `undefined` outside a browser. */
export function engine(): 'Chrome' | 'Firefox' | 'WebKit' | undefined {
  agent ??= globalThis.navigator?.userAgent ?? '';
  return (['Chrome', 'Firefox', 'WebKit'] as const).find((name) => agent?.includes(`${name}/`));
}

export const isOffline = (): boolean => globalThis.navigator?.onLine === false;
