import { once } from 'node:events';
import { serverFolder } from './files.js';

export async function startExpress({ files, cors }) {
  const { default: express } = await import('express');
  const setHeaders = (response) => response.set(cors.headers);
  const server = express()
    .use(express.static(serverFolder(files), { setHeaders }))
    .listen(0, '127.0.0.1');
  await once(server, 'listening');
  return { port: server.address().port, close: () => server.close().closeAllConnections() };
}
