// Requests that stand alone, outside any download.
import { now, sleep } from '../../platform/waiting.js';
import { afterFailure, type Failure, NO_ATTEMPTS } from '../plan/retry.js';
import type { Request } from './request.js';
import type { Asking, Reply, Resource } from './resource.js';

/** Either what was made of an answer, or the last failure. */
export type Asked<T> = { value: T; failure?: undefined } | { failure: Failure };

/**
 * Makes one request, with the retries of a download.
 * @param read Gets each answer. If it throws the verdict's error, that counts as a refusal.
 * @param mayRetry False ends the retries early.
 */
export async function ask<T>(
  resource: Resource,
  asking: Asking,
  read: (reply: Reply, request: Request) => T | Promise<T>,
  mayRetry: (failure: Failure) => boolean = () => true,
): Promise<Asked<T>> {
  const { signal } = resource.network;
  for (let attempts = NO_ATTEMPTS; ; await sleep(attempts.due - now(), signal)) {
    const request = resource.request({ silences: attempts.silences });
    try {
      return { value: await read(await resource.ask(request, asking), request) };
    } catch (error) {
      signal.throwIfAborted();
      const failure = request.failure(error);
      const next = afterFailure(attempts, failure, resource.circumstances());
      if (next) resource.failed(request, failure, next.due);
      if (!next || !mayRetry(failure)) return { failure };
      attempts = next;
    } finally {
      request.close();
    }
  }
}

/** Calls a `src` function, to learn where the entry is. */
export async function locate(resource: Resource): Promise<void> {
  const request = resource.request();
  await resource.prepare(request).finally(() => request.close());
}
