import { build } from 'esbuild';

/** Puts `tab`, whose page comes from `server`, under a Workbox service worker. */
export async function installWorkbox(tab, server, strategy) {
  const { outputFiles } = await build({
    entryPoints: ['test/support/real-servers/workbox-worker.js'],
    define: { 'process.env.NODE_ENV': '"production"' },
    bundle: true,
    write: false,
  });
  server.file('worker.js', 0, {
    status: 200,
    headers: { 'content-type': 'text/javascript' },
    body: outputFiles[0].text,
  });
  await tab.run(async (strategy) => {
    await navigator.serviceWorker.register(`/worker.js?${strategy}`);
    await until(() => navigator.serviceWorker.controller);
  }, strategy);
}

/** Resolves once the worker has all of `url` in its cache. */
export const cached = (tab, url) => tab.run((url) => until(() => caches.match(url)), url);
