import { now, sleep } from '../platform/waiting.js';

export type Unlock = () => Promise<unknown>;

/** How long a tab gets to say that it holds a lock, where there are no Web Locks. */
const ANSWER_MS = 500;

/** A tab that has just been reloaded or closed may hold its locks for a moment longer. */
const LINGER_MS = 1000;

export const hasWebLocks = (): boolean => !!globalThis.navigator?.locks;

export const lockName = (id: string): string => `tarhaul:${id}`;

/**
 * Takes the lock on a job's records, which ends with the tab. Gives `undefined` where another holds it.
 * @param fresh The id was just made up, so nobody else can hold it.
 */
export function lock(id: string, fresh = false): Promise<Unlock | undefined> {
  const name = lockName(id);
  return new Promise((resolve, reject) => {
    if (hasWebLocks()) {
      const released: Promise<unknown> = navigator.locks
        .request(name, { ifAvailable: true }, (held) =>
          held
            ? new Promise<void>((release) =>
                resolve(() => {
                  release();
                  return released;
                }),
              )
            : resolve(undefined),
        )
        .catch(reject);
      return;
    }
    // Plain http has no Web Locks: ask the other tabs. Of two that ask at once, the lower ticket wins.
    const channel = new BroadcastChannel(name);
    let ticket = Math.random();
    channel.onmessage = ({ data }: MessageEvent<number>) => {
      if (data > ticket) channel.postMessage(ticket);
      else if (ticket >= 0) {
        channel.close();
        resolve(undefined);
      }
    };
    channel.postMessage(ticket);
    const hold = (): void => {
      ticket = -1;
      resolve(async () => channel.close());
    };
    setTimeout(hold, fresh ? 0 : ANSWER_MS);
  });
}

/** As `lock`, but it waits for a tab that is going. */
export async function lockSoon(id: string, patience = LINGER_MS): Promise<Unlock | undefined> {
  for (const due = now() + patience; now() < due; await sleep(100)) {
    const unlock = await lock(id);
    if (unlock) return unlock;
  }
  return undefined;
}
