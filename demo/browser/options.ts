// Turns the settings into tarhaul's options.
import type { Order } from 'tarhaul/downloads';
import { settings } from './settings.js';

/** The header makes the demo's own server misbehave. To another site it would need a preflight. */
function flakyFetch(input: RequestInfo | URL, init?: RequestInit): Promise<Response> {
  const request = new Request(input, init);
  if (settings().flaky && new URL(request.url).origin === location.origin) request.headers.set('x-flaky', '1');
  return fetch(request);
}

export function options(): NonNullable<Order['options']> {
  const { gitignore, manifest, parts, direct } = settings();
  return {
    // A browser opens six connections to this server. Two downloads take four, so that pages still load at once.
    concurrency: 2,
    connections: 1,
    fetch: flakyFetch,
    ignoreFiles: gitignore ? ['.gitignore'] : undefined,
    manifest,
    partSize: Number(parts) || 'auto',
    via: direct ? 'auto' : 'download',
    streamSaverUrl: '/streamsaver/mitm.html',
  };
}
