import { type Bytes, MiB, openReader } from '../bytes.js';
import type { Item } from '../inputs/item.js';
import { parseSource } from '../inputs/url.js';
import type { Waiting } from '../waiting.js';
import { prepare, type RequestOptions } from './request.js';
import { checkResponse, lengthHint, networkError } from './response.js';

/** Where a download's bytes go. */
export interface Receiver {
  /** The file starts with this response. Resolves with whether it is wanted. */
  begin(response: Response): Promise<boolean>;
  /** The bytes are only lent. */
  write(bytes: Bytes): Promise<void>;
}

export async function download(
  item: Item,
  receiver: Receiver,
  options: RequestOptions,
  waiting: Waiting,
): Promise<void> {
  const { label, src = '' } = item;
  const { signal } = waiting;
  const failed = (cut: boolean) => (cause: unknown) => Promise.reject(networkError(label, cause, cut));
  const response =
    item.response ?? (await prepare(src, parseSource(src, label), label, options)(signal).catch(failed(false)));
  checkResponse(response, label);
  const wanted = await receiver.begin(response);
  const reader = response.body && openReader(response.body, (lengthHint(response) ?? Infinity) > MiB);
  const close = (): void => reader?.close();
  signal.addEventListener('abort', close);
  try {
    while (wanted) {
      const bytes = await reader?.read().catch(failed(true));
      if (!bytes) break;
      await receiver.write(bytes);
    }
  } finally {
    signal.removeEventListener('abort', close);
    close();
  }
}
