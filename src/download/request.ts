import { is } from '../bytes.js';
import { TarhaulError } from '../errors.js';
import type { Source } from '../inputs/types.js';

export interface RequestOptions {
  /** Applied to every request. A Request's own headers win over these. */
  fetchOptions?: RequestInit;
  /** A fetch of the app's own. It must honour `init.signal`. */
  fetch?: (input: string | Request, init: RequestInit) => Promise<Response>;
}

/** Prepares one request and returns the function that sends it, so that bad input is not taken for a network fault. */
export function prepare(
  source: Source,
  url: URL,
  entry: string,
  { fetchOptions, fetch: appFetch }: RequestOptions,
): (signal: AbortSignal) => Promise<Response> {
  try {
    const request = is(source, 'Request') ? source.clone() : undefined;
    const headers = new Headers(fetchOptions?.headers);
    request?.headers.forEach((value, name) => {
      headers.set(name, value);
    });
    // The HTTP cache would write every byte to disk once more, and may hold a copy without CORS headers from an <img>.
    const cache = request && request.cache !== 'default' ? request.cache : 'no-store';
    const init: RequestInit = {
      cache,
      referrer: request?.referrer,
      referrerPolicy: request?.referrerPolicy,
      ...fetchOptions,
      headers,
    };
    if (appFetch) return (signal) => appFetch(request ?? `${source}`, { ...init, signal });
    // Checked here without a signal, which would keep the Request alive.
    if (fetchOptions || url.protocol === 'relative:')
      new Request(request?.clone() ?? `${source}`, { ...init, signal: null });
    return (signal) => fetch(request ?? url.href, { ...init, signal });
  } catch (cause) {
    throw new TarhaulError('invalid-input', 'no request can be made. Check src and fetchOptions.', { entry, cause });
  }
}
