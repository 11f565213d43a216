// What `autoContinue` keeps for the next page of this tab. It is the only place where a URL is stored.

/** A download's state changes often, and its list may be long. */
type Kind = 'state' | 'list';

const slotOf = (kind: Kind, resumeKey: string): string => `tarhaul:${kind}:${resumeKey}`;

/** Without a value, it removes the one there is. Gives false where storage is blocked or full. */
export function writeSession(kind: Kind, resumeKey: string, value?: unknown): boolean {
  try {
    // First, so that an older value cannot outlast a write that fails.
    sessionStorage.removeItem(slotOf(kind, resumeKey));
    if (value) sessionStorage.setItem(slotOf(kind, resumeKey), JSON.stringify(value));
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
