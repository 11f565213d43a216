// nginx as another origin that exposes no headers, with a log of every request.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { contentChunks } from '../support/content.js';
import { scratch } from '../support/judge.js';
import { findNginx } from '../support/programs.js';
import { freePort } from '../support/real-servers/program.js';

/** A date proves sameness only once it is old. */
const MODIFIED = new Date('2020-02-02T02:02:02Z');
const TEMPORARY = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'];
const LOGGED =
  '$msec $request_time $connection $server_protocol $request_method $request_uri $status $body_bytes_sent $http_range';

function writeFiles(files, chunks) {
  const folder = scratch();
  for (const [name, size] of files) {
    writeFileSync(join(folder, name), Buffer.concat([...chunks(name, 0, size)]));
    utimesSync(join(folder, name), MODIFIED, MODIFIED);
  }
  return folder;
}

const settings = ({ address, certificate, root, prefix }) => `
  daemon off;
  master_process off;
  pid nginx.pid;
  error_log stderr crit;
  events {}
  http {
    default_type application/octet-stream;
    sendfile on;
    # The default closes a connection after 1,000.
    keepalive_requests 1000000;
    log_format timed '${LOGGED}';
    access_log access.log timed;
    ${TEMPORARY.map((name) => `${name}_temp_path temporary;`).join('\n')}
    server {
      listen ${address} ${certificate ? 'ssl http2' : ''};
      ${certificate ? `ssl_certificate "${certificate.cert}"; ssl_certificate_key "${certificate.key}";` : ''}
      add_header Access-Control-Allow-Origin * always;
      location ${prefix} { alias "${root}/"; }
    }
  }`;

function parseRequest(line) {
  const [end, seconds, connection, protocol, method, url, status, bytes, range] = line.split(' ');
  const [start, ms] = [1000 * (end - seconds), 1000 * seconds].map(Math.round);
  return { start, ms, connection, protocol, method, name: url.split('/').at(-1), status, bytes: +bytes, range };
}

async function launch(command, site) {
  const folder = scratch();
  writeFileSync(join(folder, 'nginx.conf'), settings(site));
  const [program, ...args] = [...command, '-p', folder, '-c', 'nginx.conf', '-e', 'stderr'];
  const child = spawn(program, args, { stdio: ['ignore', 'ignore', 'inherit'] });
  const exited = once(child, 'exit');
  const kill = () => child.kill();
  process.on('exit', kill);
  // It writes this file once it listens.
  while (!existsSync(join(folder, 'nginx.pid'))) {
    if (child.exitCode !== null || child.signalCode) throw new Error('nginx did not start');
    await sleep(10);
  }
  return async () => {
    process.off('exit', kill);
    kill();
    await exited;
    const lines = readFileSync(join(folder, 'access.log'), 'utf8').split('\n').filter(Boolean);
    return lines.map(parseRequest).sort((a, b) => a.start - b.start);
  };
}

/**
 * Lays out `files` ([name, size]) to be served. With a `certificate` it speaks HTTP/2.
 * Each `start()` is a new nginx under new URLs, so that no run finds another's connection or cached answer.
 * Its `stop()` gives the requests.
 */
export async function nginxSite(files, { host = '127.0.0.1', prefix: before = [], certificate, chunks }) {
  const root = writeFiles(files, chunks ?? contentChunks);
  const address = `${host}:${await freePort()}`;
  let runs = 0;
  return {
    address,
    async start() {
      const prefix = `/${++runs}/`;
      const stop = await launch([...before, findNginx()], { address, certificate, root, prefix });
      return { stop, urls: files.map(([name]) => `${certificate ? 'https' : 'http'}://${address}${prefix}${name}`) };
    },
    remove: () => rmSync(root, { recursive: true }),
  };
}
