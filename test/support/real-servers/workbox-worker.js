// Runs as a service worker: an app's runtime caching of /files/, with the strategy that its address names.
import { CacheableResponsePlugin } from 'workbox-cacheable-response';
import { registerRoute } from 'workbox-routing';
import { CacheFirst, NetworkFirst, StaleWhileRevalidate } from 'workbox-strategies';

const STRATEGIES = {
  NetworkFirst: new NetworkFirst(),
  StaleWhileRevalidate: new StaleWhileRevalidate(),
  // As apps cache pictures from other origins. Status 0 is an opaque answer, which the other two keep unasked.
  CacheFirst: new CacheFirst({ plugins: [new CacheableResponsePlugin({ statuses: [0, 200] })] }),
};

registerRoute(({ url }) => url.pathname.startsWith('/files/'), STRATEGIES[location.search.slice(1)]);
addEventListener('activate', (event) => event.waitUntil(clients.claim()));
