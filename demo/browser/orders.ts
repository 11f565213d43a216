// What the site's downloads consist of, so that any page can go on with any of them.
import type { Input } from 'tarhaul';
import type { Order, Restore } from 'tarhaul/downloads';
import { options } from './options.js';
import { restoreShared, SHARED_KEY } from './shared-file.js';

export const LIST_KEY = 'links';
const ALBUM_PREFIX = 'album:';

async function filesOf(id: string): Promise<Input[]> {
  const response = await fetch(`/albums/${id}.json`);
  if (!response.ok) throw Object.assign(new Error(`The album ${id} has no list.`), { status: response.status });
  return response.json();
}

export const albumOrder = (id: string): Required<Order> => ({
  filename: `${id}.zip`,
  resumeKey: ALBUM_PREFIX + id,
  inputs: () => filesOf(id),
  options: options(),
});

/** tarhaul remembers the pasted list by itself. It cannot store a function, such as the `fetch` among the options. */
export const restore: Restore = (key) => {
  if (key === SHARED_KEY) return restoreShared();
  if (key === LIST_KEY) return { options: options() };
  return key.startsWith(ALBUM_PREFIX) ? albumOrder(key.slice(ALBUM_PREFIX.length)) : undefined;
};
