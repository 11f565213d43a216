import { spawn } from 'node:child_process';
import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';

/** Below the ports that systems give out by themselves, so that no other socket gets one by chance. */
const FIRST_PORT = 20_000;
const PAIRS = 6000;

/** Gives `undefined` where the port is taken. */
async function occupy(port) {
  const server = createServer().unref();
  try {
    await once(server.listen(port, '127.0.0.1'), 'listening');
    return server;
  } catch (error) {
    if (error.code !== 'EADDRINUSE') throw error;
  }
}

/**
 * A port for a program that is yet to start. This process holds the next port until it ends, which keeps the other
 * workers from choosing the same one.
 */
export async function freePort() {
  for (;;) {
    const port = FIRST_PORT + 2 * randomInt(PAIRS);
    const trial = (await occupy(port + 1)) && (await occupy(port));
    if (!trial) continue;
    await once(trial.close(), 'close');
    return port;
  }
}

async function listens(port) {
  const socket = connect(port, '127.0.0.1');
  const connected = await once(socket, 'connect').catch(() => false);
  socket.destroy();
  return !!connected;
}

/** Runs the server whose command line `commandFor(port)` gives, and resolves once it listens. */
export async function startProgram(commandFor, { env, stopWith = 'SIGTERM' } = {}) {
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
  throw new Error(`${command} did not start: ${complaints}`);
}
