// Serves the demo site on this machine only.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { fileURLToPath } from 'node:url';
import { buildAssets } from './server/assets.js';
import { routes } from './server/routes.js';

let assets;

/** The samples are sent slowly, so that there is something to watch. `speedUp` multiplies their speed. */
export async function startDemo(port, { speedUp = 1 } = {}) {
  assets ??= buildAssets();
  const server = createServer(routes(await assets, speedUp));
  await once(server.listen(port, '127.0.0.1'), 'listening');
  return { url: `http://127.0.0.1:${server.address().port}/`, close: () => server.close().closeAllConnections() };
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const { url } = await startDemo(Number(process.env.PORT ?? 5173)).catch((error) =>
    error.code === 'EADDRINUSE' ? startDemo(0) : Promise.reject(error),
  );
  console.log(`The demo runs at ${url}`);
}
