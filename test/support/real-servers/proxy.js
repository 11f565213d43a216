import { connect, createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { listenOnNewPort } from '../server.js';

const REQUEST_LINE = /^[A-Z]+ (\/\S*) HTTP\/1\.1\r\n/;
const HEAD_BYTES = 2048;

const headOf = (chunk) => chunk.toString('latin1', 0, HEAD_BYTES).split('\r\n\r\n')[0];

/**
 * A TCP proxy that changes no byte. It counts, slows, cuts and holds what the server on `filesPort` sends.
 * Requests outside /files/ go to `pagePort`, so that the page can share the files' origin. TLS goes to `filesPort`.
 */
export async function startProxy(filesPort, pagePort) {
  const clients = new Set();
  let plan;

  const proxy = {
    /**
     * Starts to count afresh, in response bytes over all connections.
     * At each count in `cutAt` it awaits `linger()` and closes that connection. From `holdAt` on it passes nothing more,
     * nor of any one response from `holdEachAt` on. At `waitAt` all connections await one call of `meanwhile()`.
     * No connection passes more than `rate` bytes a second.
     */
    plan({ cutAt = [], linger, holdAt = Infinity, holdEachAt = Infinity, waitAt = Infinity, ...rest } = {}) {
      plan = { cutAt: [...cutAt], linger, holdAt, holdEachAt, waitAt, ...rest };
      /** `exchanges` holds { request, response, sent }, the first two as the text of their heads. */
      Object.assign(proxy, { sent: 0, cuts: 0, exchanges: [] });
    },
    close() {
      server.close();
      for (const client of clients) client.destroy();
    },
  };

  async function cut(client) {
    const { cutAt, linger } = plan;
    const count = cutAt.shift();
    await linger?.();
    // A connection that the browser has closed meanwhile was not cut, so the next one is.
    if (!client.writable) return void cutAt.unshift(count);
    proxy.cuts++;
    client.end();
  }

  async function delay(chunk) {
    if (plan.rate) await sleep((1000 * chunk.length) / plan.rate);
    if (proxy.sent < plan.waitAt) return;
    plan.waiting ??= plan.meanwhile();
    await plan.waiting;
  }

  /** Passes on what the plan allows of `chunk`. Resolves with whether the connection carries on. */
  async function pass(chunk, client, exchange) {
    await delay(chunk);
    if (!client.writable) return false;
    const untilCut = (plan.cutAt[0] ?? Infinity) - proxy.sent;
    const untilHold = Math.min(plan.holdAt - proxy.sent, plan.holdEachAt - exchange.sent);
    const allowed = chunk.subarray(0, Math.max(0, Math.min(untilCut, untilHold)));
    exchange.response ??= headOf(chunk);
    exchange.sent += allowed.length;
    proxy.sent += allowed.length;
    const written = new Promise((resolve) => client.write(allowed, resolve));
    if (allowed.length === chunk.length) return written.then(() => client.writable);
    if (untilCut <= untilHold) await cut(client);
    return false;
  }

  function serve(client) {
    let upstream;
    let port;
    let exchange;

    async function relay(socket, counted) {
      try {
        for await (const chunk of socket) {
          if (!counted) client.write(chunk);
          else if (!(await pass(chunk, client, exchange))) return;
        }
      } catch {
        // To the client, a server's reset is an early end.
      }
      if (socket === upstream) client.end();
    }

    client.on('data', (chunk) => {
      // Browsers send a request's head in one write, and only once the last response has ended.
      const [, path] = REQUEST_LINE.exec(chunk.toString('latin1', 0, HEAD_BYTES)) ?? [];
      if (path || !upstream) {
        const wanted = path && !path.startsWith('/files/') ? pagePort : filesPort;
        exchange = { request: headOf(chunk), sent: 0 };
        if (wanted === filesPort) proxy.exchanges.push(exchange);
        if (wanted !== port) {
          upstream?.destroy();
          port = wanted;
          upstream = connect({ port, host: '127.0.0.1', noDelay: true });
          relay(upstream, port === filesPort);
        }
      }
      upstream.write(chunk);
    });
    client.on('error', () => {});
    client.on('close', () => {
      clients.delete(client);
      upstream?.destroy();
    });
    clients.add(client);
  }

  const server = createServer({ noDelay: true }, serve);
  await listenOnNewPort(server);
  proxy.plan();
  return Object.assign(proxy, { host: `127.0.0.1:${server.address().port}` });
}
