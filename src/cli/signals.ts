// Ctrl-C and its kind. Nothing may block the main thread on a pipe, or these would go unheard.
import { constants } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';

/** The reader of a pipe may have stopped reading. */
const GRACE_MS = 1000;

let lastWords: (() => Promise<unknown>) | undefined;

/** Sets what must still be written before a signal ends the process. */
export function beforeInterruption(finish: typeof lastWords): void {
  lastWords = finish;
}

export function handleSignals(): void {
  for (const signal of ['SIGHUP', 'SIGINT', 'SIGTERM'] as const) {
    process.once(signal, async () => {
      await Promise.race([lastWords?.().catch(() => {}), sleep(GRACE_MS)]);
      // `exit` removes unfinished files, but would then wait for a thread that is blocked on a named pipe.
      if (process.platform !== 'win32') process.once('exit', () => process.kill(process.pid, signal));
      process.exit(128 + constants.signals[signal]);
    });
  }
}
