// What `autoContinue` keeps for the next page of this tab. It is the only place where a URL is stored.
import { cachesSessionStorage } from '../platform/browser-faults.js';

/** A download's state changes often, and its list may be long. The tray notes that it is folded. */
type Kind = 'state' | 'list' | 'tray';

const slotOf = (kind: Kind, resumeKey: string): string => `tarhaul:${kind}:${resumeKey}`;

let channel: BroadcastChannel | undefined;

/** A message drops a page from the back/forward cache. So Back loads this one anew if a later page has written. */
export function keepSessionFresh(): void {
  if (cachesSessionStorage()) channel ??= new BroadcastChannel('tarhaul-session');
}

/** Without a value, it removes the one there is. Gives false where storage is blocked or full. */
export function writeSession(kind: Kind, resumeKey: string, value?: unknown): boolean {
  try {
    // First, so that an older value cannot outlast a write that fails.
    sessionStorage.removeItem(slotOf(kind, resumeKey));
    if (value) sessionStorage.setItem(slotOf(kind, resumeKey), JSON.stringify(value));
    if (value) channel?.postMessage(kind);
    return true;
  } catch {
    return false;
  }
}

export function readSession<Value>(kind: Kind, resumeKey: string): Value | undefined {
  try {
    return JSON.parse(sessionStorage.getItem(slotOf(kind, resumeKey)) ?? '');
  } catch {
    return undefined;
  }
}

/** Fired on the window as `clearStorage` begins and ends, for a list of downloads to follow. */
export const CLEARING_EVENT = 'tarhaul-clearing';

export function forgetSession(resumeKey: string): void {
  writeSession('state', resumeKey);
  writeSession('list', resumeKey);
}

export function sessionKeys(): string[] {
  try {
    const keys = Object.keys(sessionStorage).flatMap((slot) => /^tarhaul:(?:state|list):(.*)/s.exec(slot)?.[1] ?? []);
    return [...new Set(keys)];
  } catch {
    return [];
  }
}
