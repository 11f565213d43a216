// Runs in mitm.html: passes the app's messages on to the service worker.

async function activeWorker(): Promise<ServiceWorker> {
  // A scope of its own, so that it neither is taken for the app's service worker nor replaces it.
  const registration = await navigator.serviceWorker.register('sw.js', { scope: 'tarhaul-download/' });
  const worker = (registration.active ?? registration.waiting ?? registration.installing) as ServiceWorker;
  while (worker.state !== 'activated') {
    await new Promise((resolve) => worker.addEventListener('statechange', resolve, { once: true }));
  }
  return worker;
}

const ready = activeWorker();

addEventListener('message', async ({ origin, data, ports }) => {
  // Another site must not be able to start downloads in this one's name.
  if (origin !== location.origin || !ports[0]) return;
  try {
    (await ready).postMessage(data, [...ports]);
  } catch {
    ports[0].postMessage('lost');
  }
});
