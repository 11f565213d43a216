import type { Source } from '../../inputs/types.js';
import { methodOf, parseSource } from '../../inputs/url.js';
import { TarhaulError } from '../../platform/errors.js';
import { is, pairsOf } from '../../platform/kinds.js';
import type { RequestOptions } from '../options.js';

export interface Prepared {
  url: URL;
  headers: Headers;
  /** In capitals. */
  method: string;
  includesCredentials: boolean;
  /** @param priority Counts unless `fetchOptions` has one. */
  send(signal: AbortSignal, priority: 'low' | 'auto'): Promise<Response>;
}

/** Checks one request before it is sent, so that bad input is not taken for a network fault. */
export function prepare(
  source: Source,
  entry: string,
  { fetchOptions, fetch: appFetch }: RequestOptions,
  url = parseSource(source, entry),
): Prepared {
  try {
    const request = is(source, 'Request') ? source.clone() : undefined;
    const headers = new Headers(fetchOptions?.headers);
    for (const [name, value] of pairsOf(request?.headers)) headers.set(name, value);
    const init: RequestInit = {
      // The HTTP cache would write every byte to disk once more, and may hold an <img>'s copy without CORS headers.
      cache: request && request.cache !== 'default' ? request.cache : 'no-store',
      // Any init resets these two.
      referrer: request?.referrer,
      referrerPolicy: request?.referrerPolicy,
      ...fetchOptions,
      headers,
    };
    if (!appFetch && (fetchOptions || url.protocol === 'relative:')) {
      new Request(request?.clone() ?? `${source}`, { ...init, signal: null });
    }
    return {
      url,
      headers,
      method: methodOf(source, fetchOptions),
      includesCredentials: (init.credentials ?? request?.credentials) === 'include',
      // Plain headers, so that an app's fetch can spread them.
      send: (signal, priority) =>
        (appFetch ?? fetch)(request ?? (appFetch ? `${source}` : url.href), {
          priority,
          ...init,
          headers: Object.fromEntries(pairsOf(headers)),
          signal,
        }),
    };
  } catch (cause) {
    throw new TarhaulError('invalid-input', 'the request is invalid. Check src and fetchOptions.', { entry, cause });
  }
}
