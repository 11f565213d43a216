// What a page notes for a job as it unloads. By then only localStorage is sure to take a write.

const slotOf = (id: string): string => `tarhaul:parts:${id}`;

/** Without a note, it removes the one there is. */
export function writeUnloadNote(id: string, note?: unknown): void {
  try {
    if (note) localStorage.setItem(slotOf(id), JSON.stringify(note));
    else localStorage.removeItem(slotOf(id));
  } catch {
    // It is blocked or full, or this is a worker. Then a part is saved again.
  }
}

export function readUnloadNote(id: string): unknown {
  try {
    return JSON.parse(localStorage.getItem(slotOf(id)) ?? '');
  } catch {
    return undefined;
  }
}
