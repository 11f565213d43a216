import type { Item } from '../inputs/item.js';
import { demand } from '../platform/errors.js';
import { pairsOf } from '../platform/kinds.js';
import { sleep } from '../platform/waiting.js';
import { judge, needsHead, type Question, type Verdict } from './answers/judge.js';
import { type ByteRange, rangeHeader } from './answers/place.js';
import { isHttp1 } from './answers/response.js';
import type { Version } from './answers/version.js';
import { SNIFF_LENGTH } from './answers/web-page.js';
import { Connection } from './connection.js';
import { functionThrew, noAnswer } from './failures.js';
import type { Network } from './network.js';
import { isLong } from './ranges.js';
import { methodOf, type Prepared, prepare } from './request.js';
import type { Origin } from './scheduler/origin.js';

/** As S3, Google Cloud Storage, CloudFront and Azure define them. */
const EXPIRY_PARAMETERS = ['x-amz-expires', 'x-goog-expires', 'expires', 'se'];

/** Long enough to read what a browser has already received. */
const DRAIN_MS = 200;

/** The part of an item that says what to fetch. */
export type Remote = Pick<Item, 'label' | 'name' | 'url' | 'src' | 'response' | 'integrity'> & {
  /** A web page is as welcome as any file. */
  wantsPages?: boolean;
};

export interface Asking {
  range?: ByteRange;
  known?: Version;
  /** Asks for the headers only. */
  head?: boolean;
  /** An ETag, for If-None-Match. */
  unless?: string;
}

export interface Reply {
  response: Response;
  verdict: Verdict;
}

/** Sends the requests for one entry, and has each answer judged. */
export class Resource {
  readonly origin: Origin;
  /** What to call it in errors. */
  label: string;
  /** What was last asked for. */
  url: URL | undefined;
  /** Only a GET is safe to repeat, and a Response that the app gave has no request. */
  repeatable: boolean;
  /** False for a request that has a Range of the app's own. */
  takesRanges = true;
  /** The request says that it runs out: it has a token in Authorization, or a parameter that states its expiry. */
  willExpire = false;
  /** It might: nothing shows whether a query holds a signature. This only keeps a paused connection open. */
  mayExpire = false;
  readonly #remote: Remote;
  readonly #network: Network;

  constructor(remote: Remote, network: Network) {
    this.#remote = remote;
    this.#network = network;
    this.label = remote.label;
    this.url = remote.url;
    this.origin = network.originOf(remote.url);
    this.repeatable = !remote.response && methodOf(remote.src, network.options.fetchOptions) === 'GET';
  }

  /** Every request gets a fresh URL. */
  get renewable(): boolean {
    return typeof this.#remote.src === 'function';
  }

  get hashed(): boolean {
    return !!this.#remote.integrity;
  }

  connect(): Connection {
    const network = this.#network;
    return new Connection({
      entry: this.label,
      signal: network.waiting.signal,
      stallTimeout: network.options.stallTimeout,
      isPaused: () => network.paused,
    });
  }

  /** The next request. A `src` function is called for it. */
  async prepare(connection: Connection, head = false): Promise<Prepared> {
    const { src = '', url } = this.#remote;
    const { options } = this.#network;
    const source =
      typeof src === 'function' ? await connection.wait(src, (cause) => functionThrew(this.label, 'src', cause)) : src;
    const asHead = head && { ...options, fetchOptions: { ...options.fetchOptions, method: 'HEAD' } };
    const request = prepare(source, this.label, asHead || options, url);
    this.url = request.url;
    this.repeatable = head || request.method === 'GET';
    this.takesRanges = this.repeatable && !request.headers.has('range');
    const parameters = pairsOf(request.url.searchParams).map(([name]) => name.toLowerCase());
    const statesExpiry = EXPIRY_PARAMETERS.some((name) => parameters.includes(name));
    this.willExpire = !this.renewable && (statesExpiry || request.headers.has('authorization'));
    this.mayExpire = this.willExpire || (!this.renewable && parameters.length > 0);
    return request;
  }

  async ask(connection: Connection, asking: Asking): Promise<Reply> {
    const { name, response: given } = this.#remote;
    const response = given ? await connection.open('', () => given, String) : await this.#send(connection, asking);
    const question: Question = {
      entry: this.label,
      names: [typeof name === 'string' || asking.known ? this.label : '', this.url?.pathname ?? ''],
      range: asking.range,
      takesRanges: this.takesRanges,
      known: asking.known,
      hashed: this.hashed,
      valid: await this.#validate(response, connection),
    };
    if (question.valid === undefined && response.ok && !this.#remote.wantsPages && needsHead(response, question)) {
      question.head = (await connection.peek(SNIFF_LENGTH)).subarray(0, SNIFF_LENGTH);
    }
    const verdict = judge(response, question);
    if (verdict.kind === 'accepted') verdict.version.indirect ||= this.renewable;
    const { known } = asking;
    const isReused = known && (response.status === 304 || (verdict.kind === 'accepted' && verdict.end !== undefined));
    if (isReused && !known.foreign && isLong(known.length, 0) && this.url) this.origin.noteReused(this.url);
    return { response, verdict };
  }

  async #send(connection: Connection, { range, head, unless }: Asking): Promise<Response> {
    const { label, origin } = this;
    const request = await this.prepare(connection, head);
    // A lone Range needs no preflight. If-Range would, so the answer's own headers are compared instead.
    if (range && this.takesRanges) request.headers.set('range', rangeHeader(range));
    if (unless) request.headers.set('if-none-match', unless);
    const response = await connection.open(request.url.origin, request.send, (cause) => {
      // The browser's own fetch fails with a TypeError.
      const isAppError = this.#network.options.fetch && (cause as Error | undefined)?.name !== 'TypeError';
      return isAppError ? functionThrew(label, 'fetch', cause) : noAnswer(label, cause, origin.answered);
    });
    if (!origin.answered) this.#network.concurrency.noteOrigin(isHttp1(response));
    origin.answered = true;
    return response;
  }

  async #validate(response: Response, connection: Connection): Promise<boolean | undefined> {
    const { validate } = this.#network.options;
    if (!validate || !response.ok) return undefined;
    const check = async (): Promise<boolean> => validate(response);
    const valid = !!(await connection
      .wait(check, (cause) => cause)
      .catch(async (error: unknown) => {
        // It may have failed in reading a clone of a body that was cut. Then so does this, in Firefox at the cut.
        if (!response.body?.locked) await Promise.race([connection.peek(Infinity), sleep(DRAIN_MS)]);
        throw error;
      }));
    const isIntact = !response.bodyUsed && !response.body?.locked;
    demand(isIntact || !valid, 'validate has read the body. Read a clone().', this.label);
    return valid;
  }
}
