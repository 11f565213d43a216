/** Puts the test page under a service worker that runs `code`. */
export async function installWorker(tab, server, code) {
  const body = `onactivate = (event) => event.waitUntil(clients.claim());\n${code}`;
  server.file('worker.js', 0, { status: 200, headers: { 'content-type': 'text/javascript' }, body });
  await tab.run(() =>
    navigator.serviceWorker.register('/worker.js').then(() => until(() => navigator.serviceWorker.controller)),
  );
}
