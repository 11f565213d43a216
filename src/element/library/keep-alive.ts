// What keeps a long download from being lost to a sleeping screen or a closed tab, or taken for stopped.
import { slotOf } from './stored.js';

export interface Guard {
  /** A pause lets the screen sleep. */
  setPaused(paused: boolean): void;
  /** Resolves once other tabs see that the download has ended. */
  end(): Promise<unknown>;
}

export function guard(resumeKey: string | undefined): Guard {
  const life = new AbortController();
  const locked = resumeKey && holdLock(slotOf(resumeKey), life.signal);
  let awake: AbortController | undefined;
  warnBeforeLeaving(life.signal);
  return {
    setPaused(paused) {
      awake?.abort();
      if (paused || life.signal.aborted) return;
      awake = new AbortController();
      stayAwake(awake.signal);
    },
    async end() {
      life.abort();
      awake?.abort();
      return locked;
    },
  };
}

function warnBeforeLeaving(signal: AbortSignal): void {
  const warn = (event: Event): void => event.preventDefault();
  addEventListener('beforeunload', warn);
  signal.addEventListener('abort', () => removeEventListener('beforeunload', warn));
}

function stayAwake(signal: AbortSignal): void {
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

async function holdLock(name: string, signal: AbortSignal): Promise<void> {
  const ended = new Promise((resolve) => signal.addEventListener('abort', resolve));
  await navigator.locks?.request(name, { mode: 'shared', signal }, () => ended).catch(() => undefined);
}
