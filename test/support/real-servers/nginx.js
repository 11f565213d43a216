import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { findNginx } from '../programs.js';
import { serverFolder } from './files.js';
import { startProgram } from './program.js';

const TEMPORARY = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'];

/** `config` goes into the http block. With a `certificate` it speaks HTTP/2. */
export async function startNginx({ files, cors, config = '', certificate }) {
  const folder = serverFolder(files);
  const settings = (port) => `
    daemon off;
    master_process off;
    pid nginx.pid;
    error_log stderr crit;
    events {}
    http {
      types { text/plain txt; }
      default_type application/octet-stream;
      log_format brief '$server_protocol $status $uri';
      access_log access.log brief;
      ${TEMPORARY.map((name) => `${name}_temp_path temporary;`).join('\n')}
      ${config}
      server {
        listen 127.0.0.1:${port} ${certificate ? 'ssl http2' : ''};
        ${certificate ? `ssl_certificate "${certificate.cert}"; ssl_certificate_key "${certificate.key}";` : ''}
        root "${folder}";
        ${cors.nginx}
      }
    }`;
  const program = await startProgram((port) => {
    writeFileSync(join(folder, 'nginx.conf'), settings(port));
    return [findNginx(), '-p', folder, '-c', 'nginx.conf', '-e', 'stderr'];
  });
  /** Gives { protocol, status, path } for each request that has ended. */
  const log = () =>
    [...readFileSync(join(folder, 'access.log'), 'utf8').matchAll(/^(\S+) (\d+) (.*)\n/gm)].map(
      ([, protocol, status, path]) => ({ protocol, status: +status, path }),
    );
  return { ...program, log };
}
