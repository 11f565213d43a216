import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { findCaddy } from '../programs.js';
import { noCors } from './cors.js';
import { serverFolder } from './files.js';
import { startNginx } from './nginx.js';
import { startProgram } from './program.js';
import { startProxy } from './proxy.js';

/** Runs Caddy with one site, which `handler` answers. With a `certificate` it speaks HTTP/2. */
function runCaddy(folder, { cors, certificate }, handler) {
  const headers = Object.entries(cors.headers).map(([name, value]) => `header ${name} "${value}"`);
  // Left to itself, Caddy opens an admin port and a UDP port, and asks outside hosts about certificates.
  const settings = (port) => `
    {
      admin off
      auto_https off
      ocsp_stapling off
      default_sni 127.0.0.1
      servers {
        protocols h1 h2
      }
    }
    ${certificate ? 'https' : 'http'}://:${port} {
      bind 127.0.0.1
      ${certificate ? `tls "${certificate.cert}" "${certificate.key}"` : ''}
      ${headers.join('\n')}
      ${handler}
    }`;
  const path = join(folder, 'Caddyfile');
  return startProgram(
    (port) => {
      writeFileSync(path, settings(port));
      return [findCaddy(), 'run', '--config', path, '--adapter', 'caddyfile'];
    },
    // It keeps state under HOME, and on a gentler signal waits for every open request.
    { env: { HOME: folder }, stopWith: 'SIGKILL' },
  );
}

/** A file server, which prefers a file's .gz twin. */
export function startCaddy(options) {
  const folder = serverFolder(options.files);
  return runCaddy(folder, options, `root * "${folder}"\nfile_server {\nprecompressed gzip\n}`);
}

/** A reverse proxy for an nginx. `upstream` is a proxy between the two, where a cut is that nginx's death. */
export async function startCaddyProxy(options) {
  const nginx = await startNginx({ files: options.files, cors: noCors() });
  const upstream = await startProxy(nginx.port);
  const caddy = await runCaddy(serverFolder({}), options, `reverse_proxy /files/* ${upstream.host}`);
  async function close() {
    await caddy.close();
    upstream.close();
    await nginx.close();
  }
  return { port: caddy.port, upstream, log: nginx.log, close };
}
