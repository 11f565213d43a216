// Real TCP paths. wire runs a command in a network namespace whose only way out has a delay, a bottleneck and loss.
import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { which } from '../support/programs.js';

export const PATHS = {
  home: { title: 'home', roundTrip: 20, megabits: 100, loss: 0, congestion: 'cubic' },
  far: { title: 'far', roundTrip: 120, megabits: 200, loss: 0.02, congestion: 'cubic' },
  cdn: { title: 'far from a CDN', roundTrip: 120, megabits: 200, loss: 0.02, congestion: 'bbr' },
  mobile: { title: 'mobile', roundTrip: 60, megabits: 20, loss: 0.5, congestion: 'cubic' },
};

const WIRE = resolve(process.env.WIRE || '../shared/wire/wire');

/** Debian packages: the program that they bring. wire compiles itself at each start. */
const TOOLS = { aria2: 'aria2c', iproute2: 'ip', 'gcc libc6-dev': 'cc' };

/** Over two round trips of any path, so that nothing is still on its way. */
const QUIET_MS = 300;

const missingTools = () => Object.keys(TOOLS).flatMap((names) => (which(TOOLS[names]) ? [] : names.split(' ')));

function installTools() {
  const env = { ...process.env, DEBIAN_FRONTEND: 'noninteractive' };
  const apt = (...args) => spawnSync('apt-get', ['-qq', ...args], { stdio: ['ignore', 2, 2], env }).status === 0;
  if (missingTools().length && apt('update')) apt('install', '--no-install-recommends', ...missingTools());
}

/** Installs what wire's rows need. Gives the reason if they cannot run all the same. */
export function prepareWire() {
  if (!existsSync(WIRE)) return `there is no wire program at ${WIRE}. Set WIRE to its path`;
  if (process.getuid?.() !== 0 || !existsSync('/dev/net/tun')) return 'wire needs root and /dev/net/tun';
  installTools();
  if (missingTools().length) return `programs are missing. For them: "apt-get install ${missingTools().join(' ')}"`;
}

/** Runs Node with `args` at the near end of a path, and gives whether it succeeded. */
export async function runOnWire({ roundTrip, megabits, loss, congestion }, args) {
  // In a group of its own, since wire passes no signal on.
  const child = spawn(WIRE, [roundTrip, megabits, loss, congestion, process.execPath, ...args], {
    detached: true,
    stdio: ['ignore', 'inherit', 'inherit'],
  });
  await once(child, 'spawn');
  const stop = () => process.kill(-child.pid, 'SIGTERM');
  process.on('exit', stop);
  const [code] = await once(child, 'exit');
  process.off('exit', stop);
  return code === 0;
}

/** Under wire: the far end's address, and the words that run a command there. */
export const farEnd = () => ({ host: process.env.WIRE_HOST, prefix: process.env.WIRE_FAR.split(' ') });

const received = () => Number(/^\s*near:\s*(\d+)/m.exec(readFileSync('/proc/self/net/dev', 'utf8'))[1]);

/** Starts a run afresh. The returned function gives the bytes that came in since, packet headers included. */
export function watchWire() {
  // The kernel would start new connections from what it learned in the last contender's run.
  const [command, ...args] = farEnd().prefix;
  execFileSync(command, [...args, 'ip', 'tcp_metrics', 'flush', 'all']);
  const before = received();
  return async () => {
    // Bytes that were on their way when a request was closed count too.
    for (let last; last !== received(); await sleep(QUIET_MS)) last = received();
    return received() - before;
  };
}
