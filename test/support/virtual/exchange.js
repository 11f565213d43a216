// One request and its response. The handler sees what Node's HTTP server would give it, and the page a body stream.
import { EventEmitter } from 'node:events';
import { STATUS_CODES } from 'node:http';
import { Gunzip } from 'fflate';
import { KiB, MiB } from '../content.js';
import { gate } from '../server.js';

/** How long a request takes to reach its handler. */
export const LATENCY_MS = 1;
/** A connection carries 125 MiB a second, about as loopback does. */
const PACKET = 256 * KiB;
const PACKET_MS = 2;
/** What Chromium takes off the network of a body that is not read. */
const BUFFER = 128 * MiB;

export class Exchange {
  /** Resolves once `head` is there, and rejects if it never will be. */
  answered;
  /** Resolves once the connection is free. */
  closed = gate();
  head;
  /** The bytes that have come, before they are decoded. */
  received = 0;
  body;
  #clock;
  #request;
  #response = new ServerResponse(this);
  #settle;
  #controller;
  #decode = (bytes) => this.#controller.enqueue(new Uint8Array(bytes));
  #hasRoom = gate();
  /** What the handler has written goes out in order, after this. */
  #sending = Promise.resolve();
  #isOpen = true;

  constructor(clock, request) {
    this.#clock = clock;
    this.#request = request;
    this.answered = new Promise((resolve, reject) => {
      this.#settle = { resolve, reject };
    });
    const source = {
      type: 'bytes',
      start: (controller) => {
        this.#controller = controller;
      },
      pull: () => this.#hasRoom.open(),
      cancel: () => this.#close(),
    };
    this.body = new ReadableStream(source, { highWaterMark: BUFFER });
    request.signal?.addEventListener('abort', () => this.abort(request.signal.reason));
  }

  get hasBody() {
    return this.#request.method !== 'HEAD' && ![204, 304].includes(this.head.status);
  }

  sendTo(handle) {
    const { url, method, headers, body } = this.#request;
    const request = {
      url: url.pathname + url.search,
      method,
      headers,
      socket: this.#response.socket,
      async *[Symbol.asyncIterator]() {
        if (body) yield Buffer.from(body);
      },
    };
    this.#clock.after(LATENCY_MS, () => this.#isOpen && handle(request, this.#response));
  }

  sendHead(status, given) {
    const pairs = Object.entries(given).map(([name, value]) => [name.toLowerCase(), `${value}`]);
    const headers = { date: new Date(Date.now()).toUTCString(), ...Object.fromEntries(pairs) };
    this.head = { status, statusText: STATUS_CODES[status], headers };
    if (this.hasBody && !headers['content-length']) headers['transfer-encoding'] = 'chunked';
    if (headers['content-encoding'] === 'gzip') {
      const enqueue = this.#decode;
      const gunzip = new Gunzip((bytes) => bytes.length && enqueue(bytes));
      this.#decode = (bytes) => gunzip.push(bytes);
    }
    this.#settle.resolve();
  }

  sendBytes(bytes, done) {
    this.#sending = this.#sending.then(async () => {
      for (let offset = 0; offset < bytes.length && this.hasBody && this.#isOpen; offset += PACKET) {
        const packet = bytes.subarray(offset, offset + PACKET);
        if (this.#controller.desiredSize <= 0) {
          this.#hasRoom = gate();
          await this.#hasRoom;
        }
        await this.#clock.sleep(Math.ceil((PACKET_MS * packet.length) / PACKET));
        if (!this.#isOpen) break;
        this.received += packet.length;
        this.#decode(packet);
      }
      done?.();
    });
  }

  sendEnd() {
    this.#sending.then(() => {
      if (!this.#isOpen) return;
      if (this.hasBody && this.received < +this.head.headers['content-length']) return this.reset();
      this.#close();
      this.#controller.close();
      this.#controller.byobRequest?.respond(0);
    });
  }

  /** The server drops the connection. As in a browser, what the page has not read is lost. */
  reset() {
    if (this.#isOpen) this.abort(new TypeError(this.head ? 'network error' : 'Failed to fetch'));
  }

  abort(reason) {
    this.#settle.reject(reason);
    this.#controller.error(reason);
    this.#close();
  }

  #close() {
    if (!this.#isOpen) return;
    this.#isOpen = false;
    this.#response.destroyed = true;
    this.#response.emit('close');
    this.closed.open();
  }
}

/** As much of Node's class as the handlers use. */
class ServerResponse extends EventEmitter {
  destroyed = false;
  socket = { destroy: () => this.destroy(), resetAndDestroy: () => this.destroy() };
  #exchange;
  #head = [200, {}];

  constructor(exchange) {
    super();
    this.#exchange = exchange;
  }

  writeHead(status, headers = {}) {
    this.#head = [status, headers];
    return this;
  }

  flushHeaders() {
    if (!this.#exchange.head) this.#exchange.sendHead(...this.#head);
  }

  write(chunk, done) {
    this.flushHeaders();
    this.#exchange.sendBytes(typeof chunk === 'string' ? Buffer.from(chunk) : chunk, done);
    return true;
  }

  end(chunk) {
    this.write(chunk ?? '');
    this.#exchange.sendEnd();
    return this;
  }

  destroy() {
    this.#exchange.reset();
  }
}
