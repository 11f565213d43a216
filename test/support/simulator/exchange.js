// One call of `fetch`, from the request to the last byte that the page reads.
import { STATUS_CODES } from 'node:http';
import { PAGE } from './plan.js';
import { MiB } from './units.js';

/** How much of an unread body a browser takes off the network. */
const BUFFER = { chromium: 128 * MiB, firefox: Infinity };
const SAFE_RESPONSE_HEADERS = ['content-length', 'content-type', 'last-modified'];

export class Exchange {
  /** Whether the server still has work with it. */
  isOpen = true;
  connection;
  #world;
  #settle;
  #answer;
  #body;
  /** Places in the file: up to where bytes have reached the browser, and the page. */
  #arrived = 0;
  #read = 0;
  #wire = 0;
  #wanted = false;
  /** `'end'` or an error, once the network is done. */
  #outcome;

  constructor(world, { id, url, method, headers, file, server }) {
    this.#world = world;
    Object.assign(this, { id, url, method, headers, file, server, started: world.clock.now });
    this.response = new Promise((resolve, reject) => {
      this.#settle = { resolve, reject };
    });
  }

  get hasRoom() {
    return this.#arrived - this.#read < BUFFER[this.#world.plan.browser];
  }

  /** @param delay Until it reaches the server. */
  send(connection, delay) {
    const { clock, plan } = this.#world;
    this.connection = connection;
    clock.after(delay, () => {
      if (!this.isOpen) return;
      const answer = this.server.answer(this.file, this.url, this.headers);
      if (answer === 'silence') return this.#log('is never answered');
      clock.after(plan.link.latency / 2 + (this.file.thinks ?? 0), () => this.isOpen && this.#receive(answer));
    });
  }

  carry(wireBytes) {
    const { start, end, wire, isFile } = this.#answer;
    this.#wire = Math.min(wire, this.#wire + wireBytes);
    const from = this.#arrived;
    const to = this.#wire === wire ? end : start + Math.floor((this.#wire * (end - start)) / wire);
    const { breaks } = this.file;
    const index = isFile ? breaks.findIndex(({ at }) => at >= from && at < to) : -1;
    const [broken] = index < 0 ? [] : breaks.splice(index, 1);
    this.#arrived = broken?.at ?? to;
    if (broken) this.#break(broken.kind);
    else if (isFile && this.server.sent(to - from)) this.#world.dropAll(this.server);
    else if (to === end) this.#finish('end', 'ends');
    // A reader that has been waiting gets the first packets, not a whole step's bytes.
    this.#deliver(MiB / 4);
  }

  reset(why) {
    this.file.interrupted = true;
    this.#finish(new TypeError('network error'), why);
    // A browser may throw away what the page has not read yet.
    if (this.#world.random.chance(0.5)) this.#arrived = this.#read;
    this.#deliver();
  }

  abort(reason) {
    this.#close(reason);
    this.#body?.error(reason);
    this.#body = undefined;
  }

  #receive(answer) {
    if (answer === 'reset') return this.#finish(new TypeError('Failed to fetch'), 'is reset');
    const { origin, exposesHeaders, hidesErrors, reasonPhrase } = this.server.settings;
    const { status, start } = answer;
    const isForeign = origin !== PAGE;
    if (isForeign && hidesErrors && status >= 400) {
      return this.#finish(new TypeError('Failed to fetch'), `gets ${status} without CORS headers`);
    }
    const isVisible = (name) =>
      !isForeign || SAFE_RESPONSE_HEADERS.includes(name) || (exposesHeaders && name !== 'transfer-encoding');
    const sent = Object.entries(answer.headers).filter(([, value]) => value !== undefined);
    this.#world.log(() => {
      const told = sent.filter(([name]) => !['date', 'accept-ranges', 'content-type'].includes(name));
      const words = told.map(([name, value]) => (isVisible(name) ? `${name}: ${value}` : `(${name}: ${value})`));
      return `#${this.id} gets ${status}${answer.isFile ? '' : ', not the file'}; ${words.join('; ')}`;
    });
    this.#answer = answer;
    this.#arrived = this.#read = start;
    const response = new Response(this.method === 'HEAD' ? null : this.#openBody(), {
      status,
      statusText: reasonPhrase ? STATUS_CODES[status] : '',
      headers: sent.filter(([name]) => isVisible(name)),
    });
    Object.defineProperties(response, { type: { value: isForeign ? 'cors' : 'basic' }, url: { value: this.url } });
    this.#settle.resolve(response);
    if (this.method === 'HEAD') this.#finish('end', 'ends');
    else if (answer.isFile && answer.wire) this.#world.link.add(this);
    else this.carry(Infinity);
  }

  #openBody() {
    return new ReadableStream({
      type: 'bytes',
      start: (controller) => {
        this.#body = controller;
      },
      pull: () => {
        this.#wanted = true;
        this.#deliver();
      },
      cancel: () => {
        this.#body = undefined;
        this.#close('end');
      },
    });
  }

  #deliver(most = 2 * MiB) {
    const body = this.#body;
    if (!body || !this.#wanted) return;
    const { random, link } = this.#world;
    const unread = this.#arrived - this.#read;
    if (unread) {
      const length = Math.min(most, random.chance(0.2) ? 1 + random.below(unread) : unread);
      const chunk = new Uint8Array(this.#answer.bytes.subarray(this.#read, this.#read + length));
      this.#wanted = false;
      if (!this.hasRoom) link.wake();
      this.#read += length;
      body.enqueue(chunk);
    } else if (this.#outcome) {
      this.#body = undefined;
      if (this.#outcome !== 'end') return body.error(this.#outcome);
      body.close();
      body.byobRequest?.respond(0);
    }
  }

  #break(kind) {
    this.file.interrupted = true;
    if (kind === 'stall') {
      this.#world.link.remove(this);
      return this.#log(`stalls at ${this.#arrived}`);
    }
    this.server.wasCut();
    if (kind === 'close' && this.#takesCloseForEnd()) this.#finish('end', 'is cut, and seems to end');
    else this.reset('is cut');
  }

  /** As docs/browsers.md has it. */
  #takesCloseForEnd() {
    const { framing, headers } = this.#answer;
    const { http2 } = this.server.settings;
    if (framing !== 'length') return framing === 'close';
    const isEncoded = 'content-encoding' in headers;
    return this.#world.plan.browser === 'firefox' ? isEncoded && !http2 : http2 && !isEncoded;
  }

  #close(outcome) {
    if (this.isOpen && !this.headers.has('range')) this.file.askedWithPlainOpen ??= this.file.asked;
    this.#finish(outcome, 'is closed by the page');
  }

  #finish(outcome, why) {
    if (!this.isOpen) return;
    this.isOpen = false;
    this.#outcome = outcome;
    this.#log(this.#answer ? `${why} at ${this.#arrived}` : why);
    if (!this.#answer) this.#settle.reject(outcome);
    const { start = 0, end = 0, wire = 0 } = this.#answer ?? {};
    const decoded = this.#arrived - start;
    const encoded = this.#arrived === end ? wire : Math.floor((decoded * wire) / (end - start));
    this.#world.closed(this, { decoded, encoded, reusable: why === 'ends' && this.#answer.framing !== 'close' });
  }

  #log(words) {
    this.#world.log(() => `#${this.id} ${words}`);
  }
}
