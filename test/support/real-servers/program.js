import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';

/** Another process may take a free port before the program does. */
const TRIES = 3;

export async function freePort() {
  const server = createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

async function listens(port) {
  const socket = connect(port, '127.0.0.1');
  const connected = await once(socket, 'connect').catch(() => false);
  socket.destroy();
  return !!connected;
}

/** Runs the server whose command line `commandFor(port)` gives, and resolves once it listens. */
export async function startProgram(commandFor, { env, stopWith = 'SIGTERM' } = {}, tries = TRIES) {
  const port = await freePort();
  const [command, ...args] = commandFor(port);
  // In a group of its own, since Apache signals its whole group when it stops.
  const child = spawn(command, args, { env, detached: true, stdio: ['ignore', 'ignore', 'pipe'] });
  let complaints = '';
  child.stderr.on('data', (text) => {
    complaints += text;
  });
  await once(child, 'spawn');
  const closed = once(child, 'close');
  const stop = () => child.kill(stopWith);
  const close = () => {
    process.off('exit', stop);
    stop();
    return closed;
  };
  process.on('exit', stop);
  while (child.exitCode === null && child.signalCode === null) {
    if (await listens(port)) return { port, close };
    await sleep(10);
  }
  await close();
  if (tries > 1) return startProgram(commandFor, { env, stopWith }, tries - 1);
  throw new Error(`${command} did not start: ${complaints}`);
}
