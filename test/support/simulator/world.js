// All that lies behind `fetch` in one run: the browser's connections, the link and the servers.
import { seeded } from '../random.js';
import { Clock } from './clock.js';
import { Exchange } from './exchange.js';
import { Link } from './link.js';
import { PAGE } from './plan.js';
import { hostedFile, Server } from './server.js';
import { KiB, SECOND } from './units.js';

const OVERLAP = 8 * KiB;
const HTTP1_CONNECTIONS = 6;
/** TCP and TLS. */
const HANDSHAKE_TRIPS = 2;
/** Far more than any plan needs. It ends a loop of requests in which no time passes. */
const MOST_REQUESTS = 2000;

export class World {
  /** Faults that show while it runs. */
  faults = [];
  clock = new Clock((error) => this.fail('throws', error.stack));
  /** Every request so far. */
  exchanges = [];
  /** The most that were open at once: in all, without the checks, and by file name. */
  peak = { all: 0, loading: 0 };
  /** Told of each request's Resource Timing entry. */
  onTiming = () => {};
  #origins = new Map();
  #open = new Set();
  #trace;
  #site;

  /**
   * @param trace A list that is to get a line for each event.
   * @param site Files that outlast this world, how to find the one at a URL, and the class that serves them.
   */
  constructor(plan, trace, site = siteOf(plan)) {
    this.plan = plan;
    this.#trace = trace;
    this.#site = site;
    this.random = seeded(~plan.seed);
    this.link = new Link(plan, this.clock, this.random);
    this.files = site.files;
    for (const settings of plan.servers) {
      const server = new site.Server(settings, this.files, this.clock, this.random);
      this.#origins.set(settings.origin, { server, queue: [], busy: 0, idle: 0 });
    }
  }

  get open() {
    return [...this.#open];
  }

  fail(kind, detail) {
    this.faults.push({ kind, detail });
  }

  log(line) {
    this.#trace?.push(`${(this.clock.now / SECOND).toFixed(3).padStart(9)}  ${line()}`);
  }

  fetch = async (input, init = {}) => {
    const url = new URL(input.url ?? input, PAGE);
    const signal = init.signal ?? input.signal;
    signal?.throwIfAborted();
    const id = this.exchanges.length + 1;
    const origin = this.#origins.get(url.origin);
    const file = this.#site.fileAt(url);
    if (!file || id > MOST_REQUESTS) {
      this.fail(file ? 'does not end' : 'asks for something else', `request ${id}, for ${url}`);
      return new Promise(() => {});
    }
    const headers = new Headers(init.headers ?? input.headers);
    const method = init.method ?? input.method ?? 'GET';
    this.log(() => `#${id} ${method} ${url} ${[...headers].map((pair) => pair.join(': ')).join('; ')}`);
    // Any other header needs a preflight, which a server that only allows the origin does not pass.
    const isSimple = [...headers].every(([name, value]) => name === 'range' && /^bytes=\d+-\d*$/.test(value));
    if (!isSimple && url.origin !== PAGE && !origin.server.settings.exposesHeaders) {
      throw new TypeError('Failed to fetch');
    }
    headers.set('accept-encoding', headers.has('range') ? 'identity' : 'gzip');
    const exchange = new Exchange(this, { id, url: url.href, method, headers, file, server: origin.server });
    signal?.addEventListener('abort', () => exchange.abort(signal.reason));
    this.exchanges.push(exchange);
    this.#open.add(exchange);
    origin.queue.push(exchange);
    // In a task of its own, so that a request may be replaced in either order.
    this.clock.after(0, () => {
      this.#count(file);
      this.#connect(origin);
    });
    return exchange.response;
  };

  dropAll(server) {
    for (const exchange of this.open) if (exchange.server === server && exchange.connection) exchange.reset('drops');
    Object.assign(this.#origins.get(server.settings.origin), { idle: 0, ready: undefined });
  }

  closed(exchange, { reusable, ...sizes }) {
    const { settings } = exchange.server;
    const origin = this.#origins.get(settings.origin);
    this.#open.delete(exchange);
    this.link.remove(exchange);
    if (exchange.connection) origin.busy--;
    if (reusable && !settings.http2) origin.idle++;
    const timing = timingOf(exchange, sizes, this.clock.now);
    this.clock.after(0, () => this.#connect(origin));
    this.clock.after(this.random.below(3), () => this.onTiming(timing));
  }

  #count(file) {
    const { open, peak } = this;
    peak.all = Math.max(peak.all, open.length);
    peak.loading = Math.max(peak.loading, open.filter((each) => !mayBeCheck(each, open)).length);
    peak[file.name] = Math.max(peak[file.name] ?? 0, open.filter((each) => each.file === file).length);
  }

  #connect(origin) {
    const { http2 } = origin.server.settings;
    while (origin.queue.length && (http2 || origin.busy < HTTP1_CONNECTIONS)) {
      const exchange = origin.queue.shift();
      if (!exchange.isOpen) continue;
      const { latency } = this.plan.link;
      const { now } = this.clock;
      let ready = now + HANDSHAKE_TRIPS * latency;
      if (http2) {
        origin.ready ??= ready;
        ready = Math.max(now, origin.ready);
      } else if (origin.idle) {
        origin.idle--;
        ready = now;
      }
      origin.busy++;
      exchange.send(http2 ? origin : exchange, ready - now + latency / 2);
    }
  }
}

function siteOf(plan) {
  const files = plan.files.map((file) => hostedFile(file, plan.seed));
  const fileAt = (url) => files.find(({ name, origin }) => `${origin}/${name}` === url.origin + url.pathname);
  return { files, fileAt, Server };
}

/** A check stands beside its file's download. It asks for a few bytes, or is closed once its headers have come. */
function mayBeCheck(exchange, open) {
  const [range, first, last] = /^bytes=(\d+)-(\d+)$/.exec(exchange.headers.get('range')) ?? [];
  const others = open.filter((each) => each.file === exchange.file && each !== exchange);
  // The download beside a check may be dropped, and be asked for again.
  if (range) return last - first <= OVERLAP && others.length > 0;
  return !exchange.headers.has('range') && others.some(({ id }) => id < exchange.id);
}

function timingOf({ url, started, server }, { encoded, decoded }, now) {
  const { origin, http2, allowsTiming } = server.settings;
  const isShown = origin === PAGE || allowsTiming;
  return {
    entryType: 'resource',
    initiatorType: 'fetch',
    name: url,
    startTime: started,
    responseEnd: now,
    duration: now - started,
    nextHopProtocol: isShown ? (http2 ? 'h2' : 'http/1.1') : '',
    encodedBodySize: isShown ? encoded : 0,
    decodedBodySize: isShown ? decoded : 0,
  };
}
