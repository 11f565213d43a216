// WebKit keeps the transactions of a page in the back/forward cache open, and every other page then waits for them.

const open = new Set<IDBTransaction>();
/** Pending while the page is in the cache. */
let shown: Promise<unknown> | undefined;
let hidings = 0;

function onPageHide({ persisted }: PageTransitionEvent): void {
  if (!persisted) return;
  hidings++;
  shown = new Promise((resolve) => addEventListener('pageshow', resolve, { once: true }));
  for (const transaction of open) {
    try {
      transaction.abort();
    } catch {
      // It is being committed, which needs no page.
    }
  }
}

/** Has this connection's transactions aborted when the page goes into the cache. */
export function abortWhenCached(database: IDBDatabase): void {
  const begin = database.transaction.bind(database);
  database.transaction = (...args) => {
    const transaction = begin(...args);
    open.add(transaction);
    for (const type of ['complete', 'abort']) transaction.addEventListener(type, () => open.delete(transaction));
    return transaction;
  };
  globalThis.addEventListener?.('pagehide', onPageHide);
}

/** Runs `work` once the page is shown, and again if the cache has aborted it. */
export async function outsideCache<T>(work: () => Promise<T>): Promise<T> {
  if (shown) await shown;
  const before = hidings;
  return work().catch((error: unknown) => (hidings === before ? Promise.reject(error) : outsideCache(work)));
}
