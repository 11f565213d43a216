import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { findApache, findApacheModules } from '../programs.js';
import { serverFolder } from './files.js';
import { startProgram } from './program.js';

const MODULES = ['mpm_event', 'authz_core', 'mime', 'headers', 'filter', 'deflate'];

/** Apache refuses to serve as root. */
const USER = process.getuid?.() === 0 ? 'User #65534\nGroup #65534' : '';

/** `config` is added to its settings. mod_deflate is loaded, and idle until that names a type for it. */
export function startApache({ files, cors, config = '' }) {
  const folder = serverFolder(files);
  const headers = Object.entries(cors.headers).map(([name, value]) => `Header always set ${name} "${value}"`);
  const settings = (port) => `
    ${MODULES.map((name) => `LoadModule ${name}_module "${findApacheModules()}/mod_${name}.so"`).join('\n')}
    ${USER}
    ServerName 127.0.0.1
    Listen 127.0.0.1:${port}
    DefaultRuntimeDir .
    PidFile apache.pid
    ErrorLog error.log
    StartServers 1
    DocumentRoot "${folder}"
    TypesConfig /dev/null
    AddType application/octet-stream .bin
    AddType text/plain .txt
    ${headers.join('\n')}
    ${config}
  `;
  return startProgram((port) => {
    writeFileSync(join(folder, 'apache.conf'), settings(port));
    return [findApache(), '-d', folder, '-f', 'apache.conf', '-DFOREGROUND'];
  });
}
