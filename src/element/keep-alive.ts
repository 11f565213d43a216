// What keeps a long download from being lost to a sleeping screen or a closed tab. Each lasts until its signal aborts.

export function warnBeforeLeaving(signal: AbortSignal): void {
  const warn = (event: Event): void => event.preventDefault();
  addEventListener('beforeunload', warn);
  signal.addEventListener('abort', () => removeEventListener('beforeunload', warn));
}

export function stayAwake(signal: AbortSignal): void {
  const request = async (): Promise<void> => {
    if (document.hidden) return;
    // Plain http has no wake lock, and a frame's policy or a low battery may refuse it.
    const lock = await navigator.wakeLock?.request('screen').catch(() => undefined);
    const release = (): void => void lock?.release();
    if (signal.aborted) release();
    else signal.addEventListener('abort', release);
  };
  // The browser takes the lock away whenever the tab is hidden.
  document.addEventListener('visibilitychange', request);
  signal.addEventListener('abort', () => document.removeEventListener('visibilitychange', request));
  request();
}
