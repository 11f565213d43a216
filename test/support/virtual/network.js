// What lies between `fetch` and a request handler: a browser's connections, redirects and CORS, on a virtual clock.
import { EventEmitter } from 'node:events';
import { startServer } from '../server.js';
import { Exchange } from './exchange.js';

/** What a browser opens to one HTTP/1.1 origin. */
const CONNECTIONS = 6;
const REDIRECTS = [301, 302, 303, 307, 308];
const SAFE_RESPONSE_HEADERS = ['cache-control', 'content-length', 'content-type', 'expires', 'last-modified'];

const listOf = (header = '') => header.toLowerCase().split(/\s*,\s*/);

const needsNoPreflight = ({ method, headers }) =>
  ['GET', 'HEAD', 'POST'].includes(method) &&
  Object.entries(headers).every(([name, value]) => name === 'range' && /^bytes=\d+-\d*$/.test(value));

export class Network {
  /** The page's origin: that of the first server. */
  origin;
  isOnline = true;
  /** Told of each request's Resource Timing entry. */
  onTiming = () => {};
  #clock;
  #hosts = new Map();

  constructor(clock) {
    this.#clock = clock;
  }

  /** The `site` of test/support/server.js, with its routes and its log, but without a socket. */
  async startServer() {
    const port = 8001 + this.#hosts.size;
    let handle;
    const create = (listener) => {
      handle = listener;
      const server = new EventEmitter();
      const listen = () => {
        queueMicrotask(() => server.emit('listening'));
        return server;
      };
      return Object.assign(server, { listen, address: () => ({ port }), close() {} });
    };
    const site = await startServer({ create });
    this.#hosts.set(site.url, { handle, busy: 0, queue: [] });
    this.origin ??= site.url;
    return site;
  }

  fetch = async (input, init = {}) => {
    const given = input instanceof Request ? input : undefined;
    const body = init.body ?? (given?.body ? await given.text() : undefined);
    const request = {
      url: new URL(given?.url ?? input, this.origin),
      method: init.method ?? given?.method ?? 'GET',
      headers: Object.fromEntries(new Headers(init.headers ?? given?.headers)),
      body,
      signal: init.signal ?? given?.signal,
    };
    return this.#follow(request, false);
  };

  async #follow(request, redirected) {
    const isForeign = request.url.origin !== this.origin;
    if (isForeign && !needsNoPreflight(request)) await this.#preflight(request);
    const exchange = await this.#send(request, isForeign);
    const { status, statusText, headers } = exchange.head;
    if (REDIRECTS.includes(status) && headers.location) {
      return this.#follow({ ...request, url: new URL(headers.location, request.url) }, true);
    }
    const exposed = [...SAFE_RESPONSE_HEADERS, ...listOf(headers['access-control-expose-headers'])];
    const isVisible = ([name]) => !isForeign || exposed.includes(name) || exposed.includes('*');
    const init = { status, statusText, headers: Object.entries(headers).filter(isVisible) };
    return Object.defineProperties(new Response(exchange.hasBody ? exchange.body : null, init), {
      type: { value: isForeign ? 'cors' : 'basic' },
      url: { value: request.url.href },
      redirected: { value: redirected },
    });
  }

  async #preflight({ url, headers, signal }) {
    const { head } = await this.#send({ url, method: 'OPTIONS', headers: {}, signal }, true);
    const allowed = listOf(head.headers['access-control-allow-headers']);
    const allowsAll = Object.keys(headers).every((name) => allowed.includes(name) || allowed.includes('*'));
    if (head.status >= 300 || !allowsAll) throw new TypeError('Failed to fetch');
  }

  /** Gives the exchange once its headers have come. */
  async #send(request, isForeign) {
    request.signal?.throwIfAborted();
    const host = this.#hosts.get(request.url.origin);
    if (!host || !this.isOnline) throw new TypeError('Failed to fetch');
    const headers = { ...request.headers, ...(isForeign && { origin: this.origin }) };
    const exchange = new Exchange(this.#clock, { ...request, headers });
    const startTime = this.#clock.now;
    exchange.closed.then(() => {
      const encodedBodySize = isForeign ? 0 : exchange.received;
      this.onTiming({ name: request.url.href, startTime, encodedBodySize });
    });
    host.queue.push(exchange);
    this.#connect(host);
    await exchange.answered;
    if (!isForeign || exchange.head.headers['access-control-allow-origin']) return exchange;
    exchange.abort();
    throw new TypeError('Failed to fetch');
  }

  #connect(host) {
    while (host.queue.length && host.busy < CONNECTIONS) {
      const exchange = host.queue.shift();
      host.busy++;
      exchange.sendTo(host.handle);
      exchange.closed.then(() => {
        host.busy--;
        this.#connect(host);
      });
    }
  }
}
