/** Keeps the screen on until the signal aborts. A phone whose screen sleeps suspends the page. */
export function stayAwake(signal: AbortSignal): void {
  const { document, navigator } = globalThis;
  // Plain http has no wake lock.
  if (!navigator?.wakeLock) return;
  const request = async (): Promise<void> => {
    if (document.hidden) return;
    // A frame's policy or a low battery may refuse it.
    const lock = await navigator.wakeLock.request('screen').catch(() => undefined);
    const release = (): void => void lock?.release();
    if (signal.aborted) release();
    else signal.addEventListener('abort', release);
  };
  // The browser takes the lock away whenever the tab is hidden.
  document.addEventListener('visibilitychange', request);
  signal.addEventListener('abort', () => document.removeEventListener('visibilitychange', request));
  request();
}
