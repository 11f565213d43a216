// An origin's IndexedDB and its quota, behind the part of idb's interface that the library uses.
import { Blob } from '../page.js';

/** What a record takes beside its Blob. */
const OVERHEAD = 8;

const compare = (a, b) => (Array.isArray(a) ? compare(a[0], b[0]) || a[1] - b[1] : Number(a > b) - Number(a < b));

export const IDBKeyRange = { bound: (lower, upper) => ({ lower, upper }), only: (key) => ({ lower: key, upper: key }) };

function matches(key, query) {
  if (query === undefined) return true;
  const { lower = query, upper = query } = query;
  return compare(lower, key) <= 0 && compare(key, upper) <= 0;
}

function clone(value) {
  if (typeof value === 'function') throw new DOMException('A function cannot be cloned.', 'DataCloneError');
  if (typeof value !== 'object' || !value || value instanceof Blob || value.kind === 'directory') return value;
  if (Array.isArray(value)) return value.map(clone);
  const copy = {};
  for (const name in value) copy[name] = clone(value[name]);
  return copy;
}

const sizeOf = ({ jobs, segments }) =>
  [...jobs, ...segments].reduce((sum, { value }) => sum + OVERHEAD + (value.blob?.size ?? 0), 0);

/** It outlasts every page. A transaction takes effect whole, as it commits, so a crash loses all of it or none. */
export class Database {
  /** Each is a list of `{ key, value }`, in the order of the keys. */
  stores = { jobs: [], segments: [] };
  exists = false;
  /** Every Blob that it has ever held. */
  blobs = new Set();
  #heldBytes;

  /** @param heldBytes Gives the quota that deleted records still take, because the browser is reading their Blobs. */
  constructor(quota, heldBytes) {
    this.quota = quota;
    this.#heldBytes = heldBytes;
  }

  get usage() {
    return sizeOf(this.stores) + this.#heldBytes();
  }

  /** A page's connection. Its transactions run one after another. */
  connect({ clock, random, log }) {
    this.exists = true;
    let free = 0;
    const transaction = () => {
      const requests = [];
      const request = (work) => new Promise((resolve, reject) => requests.push({ work, resolve, reject }));
      const handle = { error: null, objectStore: (name) => requestsOf(name, request) };
      free = Math.max(free, clock.now) + random.pick([1, 1, 3, 20]);
      clock.after(free - clock.now, () => {
        handle.error = this.#commit(requests);
        if (handle.error) log(() => `the quota refuses a write, at ${this.usage} bytes`);
      });
      handle.done = request(() => {});
      handle.done.catch(() => {});
      return handle;
    };
    const shortcuts = Object.keys(requestsOf()).map((method) => [
      method,
      (name, ...values) =>
        transaction()
          .objectStore(name)
          [method](...values),
    ]);
    return { transaction, ...Object.fromEntries(shortcuts) };
  }

  #commit(requests) {
    const stores = { ...this.stores };
    const results = requests.map(({ work }) => work(stores));
    const size = sizeOf(stores);
    if (size > sizeOf(this.stores) && size + this.#heldBytes() > this.quota) {
      const error = new DOMException('The quota is full.', 'QuotaExceededError');
      for (const { reject } of requests) reject(error);
      return error;
    }
    this.stores = stores;
    for (const { value } of stores.segments) this.blobs.add(value.blob);
    for (const [index, { resolve }] of requests.entries()) resolve(results[index]);
    return null;
  }
}

function requestsOf(name, request) {
  const read = (give) => (query) => request((stores) => give(stores[name].filter(({ key }) => matches(key, query))));
  const without = (stores, query) => stores[name].filter(({ key }) => !matches(key, query));
  return {
    get: read(([found]) => clone(found?.value)),
    getAll: read((found) => found.map(({ value }) => clone(value))),
    getAllKeys: read((found) => found.map(({ key }) => key)),
    count: read((found) => found.length),
    put(given, key = given.id) {
      const value = clone(given);
      return request((stores) => {
        stores[name] = [...without(stores, key), { key, value }].sort((a, b) => compare(a.key, b.key));
      });
    },
    delete: (query) =>
      request((stores) => {
        stores[name] = without(stores, query);
      }),
  };
}
