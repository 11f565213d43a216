import type { Item } from '../../inputs/item.js';
import { methodOf } from '../../inputs/url.js';
import { claimsOffline } from '../../platform/browser-faults.js';
import { demand } from '../../platform/errors.js';
import { now, sleep } from '../../platform/waiting.js';
import { judge, needsHead, type Question, type Verdict } from '../answers/judge.js';
import { rangeHeader } from '../answers/place.js';
import { ERROR_CODE_LENGTH, isHttp1, mayHoldErrorCode } from '../answers/response.js';
import type { Version } from '../answers/version.js';
import { SNIFF_LENGTH } from '../answers/web-page.js';
import { type Clues, functionThrew, noAnswer } from '../failures.js';
import { type Failure, isCrowded } from '../plan/retry.js';
import type { Circumstances } from '../plan/types.js';
import type { Network } from '../scheduler/network.js';
import type { Origin, Seat } from '../scheduler/origin.js';
import { LONGEST_RETRY_AFTER_MS, MOMENT_MS } from '../tuning.js';
import { type Prepared, prepare } from './prepare.js';
import { Request, type RequestSettings } from './request.js';

/** The part of an item that says what to fetch. */
export type Remote = Pick<Item, 'label' | 'name' | 'url' | 'src' | 'response' | 'integrity' | 'isTransformed'> & {
  /** A web page is as welcome as any file. */
  wantsPages?: boolean;
};

export interface Asking extends Pick<Question, 'range' | 'known' | 'isStored'> {
  /** Asks for the headers only. */
  head?: boolean;
  /** An ETag, for If-None-Match. */
  unless?: string;
}

export interface Reply {
  response: Response;
  verdict: Verdict;
}

/** For each origin, the last file that it has given. */
const witnesses = new WeakMap<Origin, Remote>();

/** Sends the requests for one entry, and has each answer judged. */
export class Resource {
  readonly network: Network;
  /** Where it waits for its turn, and where its last request went. The two differ where `src` is a function. */
  readonly origin: Origin;
  destination: Origin;
  readonly seat: Seat = { open: 0, hasStarted: false, isKept: false };
  /** What to call it in errors. */
  label: string;
  /** What was last asked for. */
  url: URL | undefined;
  /** Only a GET is safe to repeat, and a Response that the app gave has no request. */
  repeatable: boolean;
  /** False for a request that has a Range of the app's own, or that goes to no server. */
  takesRanges = true;
  /** Nothing shows whether a query holds a signature. This only keeps open a connection that is not being read. */
  mayExpire = false;
  #clues: Clues = {};
  readonly #remote: Remote;
  /** The last request that got no answer, and how many were out with it. */
  #unanswered: { sent: number; count: number } | undefined;

  constructor(remote: Remote, network: Network) {
    this.#remote = remote;
    this.network = network;
    this.label = remote.label;
    this.url = remote.url;
    this.origin = this.destination = network.originOf(remote.url);
    this.repeatable = !remote.response && methodOf(remote.src, network.options.fetchOptions) === 'GET';
  }

  /** Every request gets a fresh URL. */
  get renewable(): boolean {
    return typeof this.#remote.src === 'function';
  }

  get hashed(): boolean {
    return !!this.#remote.integrity;
  }

  /** Another file of its origin, which has been answered. */
  get witness(): Resource | undefined {
    const remote = witnesses.get(this.origin);
    return remote && new Resource(remote, this.network);
  }

  becomeWitness(): void {
    if (this.repeatable) witnesses.set(this.origin, this.#remote);
  }

  circumstances(): Circumstances {
    const { retry = {}, fetch } = this.network.options;
    return {
      entry: this.label,
      clues: this.#clues,
      paused: this.network.paused,
      now: now(),
      random: Math.random(),
      offline: claimsOffline(),
      retry: typeof retry === 'number' ? { limit: retry } : retry,
      repeatable: this.repeatable,
      isGiven: !!this.#remote.response,
      renewable: this.renewable,
      hasOwnFetch: !!fetch,
      hasAnswered: this.destination.hasAnswered,
      served: this.origin.served,
      isDown: this.destination.isDown,
    };
  }

  /** Whoever makes a request must close it. */
  request(settings?: Pick<RequestSettings, 'isAside' | 'silences' | 'keepsChunks'>): Request {
    const { label: entry, network, origin, seat } = this;
    return new Request({ entry, network, origin, seat, ...settings });
  }

  /** A `src` function is called for every request. */
  async prepare(request: Request, head = false): Promise<Prepared> {
    const { src = '', url } = this.#remote;
    const { options } = this.network;
    const source =
      typeof src === 'function' ? await request.wait(src, (cause) => functionThrew(this.label, 'src', cause)) : src;
    const asHead = head && { ...options, fetchOptions: { ...options.fetchOptions, method: 'HEAD' } };
    const prepared = prepare(source, this.label, asHead || options, url);
    const { headers, method, includesCredentials } = prepared;
    this.url = prepared.url;
    this.repeatable = head || method === 'GET';
    this.takesRanges = this.repeatable && !headers.has('range') && !/^(blob|data):/.test(this.url.protocol);
    this.mayExpire = !this.renewable && (!!this.url.search || headers.has('authorization'));
    this.#clues = { mayBeSigned: !this.renewable && !!this.url.search, includesCredentials };
    return prepared;
  }

  async ask(request: Request, asking: Asking): Promise<Reply> {
    const { name, response: given, wantsPages, isTransformed } = this.#remote;
    const { range, known, isStored } = asking;
    const response = given ? await request.send(undefined, () => given, String) : await this.#send(request, asking);
    this.network.concurrency.noteStart(now());
    const question: Question = {
      entry: this.label,
      names: [typeof name === 'string' || known ? this.label : '', this.url?.pathname ?? ''],
      range,
      known,
      isStored,
      isTransformed,
      mayBeSigned: this.#clues.mayBeSigned,
      takesRanges: this.takesRanges,
      hashed: this.hashed,
      valid: await this.#validate(response, request),
    };
    if (question.valid === undefined && response.ok && !wantsPages && needsHead(response, question)) {
      question.head = (await request.peek(SNIFF_LENGTH)).subarray(0, SNIFF_LENGTH);
    }
    if (mayHoldErrorCode(response)) question.head = await request.peekBriefly(ERROR_CODE_LENGTH);
    const verdict = judge(response, question);
    if (verdict.kind === 'accepted') this.#accepted(request, response, verdict.version);
    return { response, verdict };
  }

  /**
   * Tells the origin's scheduler of a failure.
   * @param due When the file is to be tried again. Missing for a request that it could do without.
   */
  failed({ sent }: Request, failure: Failure, due?: number): void {
    const { origin } = this;
    if (failure.kind === 'unanswered' && due !== undefined && !claimsOffline()) {
      this.#unanswered = { sent, count: origin.open };
    }
    const { retryAfter = 0 } = failure;
    if (!isCrowded(failure) || retryAfter > LONGEST_RETRY_AFTER_MS) return;
    if (due !== undefined) origin.lower(sent);
    origin.waitUntil(due ?? now() + retryAfter);
  }

  #accepted(request: Request, response: Response, version: Version): void {
    const { origin } = this;
    const earlier = this.#unanswered;
    request.isAccepted = true;
    this.destination.accepted(response);
    version.indirect ||= this.renewable;
    // A HEAD for a file that is still arriving could be one request more than `connections` allows.
    if (!this.network.options.connections) this.becomeWitness();
    this.#unanswered = undefined;
    if (!earlier) return;
    // Only now is it clear that the refusal before was no 404 without CORS headers.
    origin.hasRecovered = true;
    if (earlier.count > 1) origin.lower(earlier.sent, earlier.count);
  }

  async #send(request: Request, { range, head, unless }: Asking): Promise<Response> {
    const { label, origin, network } = this;
    // A token is made only now, when it can be sent at once.
    await request.takeSlot();
    const { url, headers, send } = await this.prepare(request, head);
    // A lone Range needs no preflight. If-Range would, so the answer's own headers are compared instead.
    if (range && this.takesRanges) headers.set('range', rangeHeader(range));
    if (unless) headers.set('if-none-match', unless);
    const destination = network.originOf(url);
    this.destination = destination;
    origin.link = destination.link;
    request.goesBy(destination.link);
    const sendNow = (signal: AbortSignal): Promise<Response> => send(signal, destination.link.priority);
    const response = await request.send(destination, sendNow, (cause) => {
      // The browser's own fetch fails with a TypeError.
      const isAppError = network.options.fetch && (cause as Error | undefined)?.name !== 'TypeError';
      return isAppError
        ? functionThrew(label, 'fetch', cause)
        : noAnswer(label, cause, destination.hasAnswered, this.#clues);
    });
    if (!destination.hasAnswered) network.concurrency.noteOrigin(isHttp1(response));
    destination.answered(isHttp1(response), response.type === 'basic');
    origin.review();
    return response;
  }

  async #validate(response: Response, request: Request): Promise<boolean | undefined> {
    const { validate } = this.network.options;
    if (!validate || !response.ok) return undefined;
    const check = async (): Promise<boolean> => validate(response);
    const valid = !!(await request
      .wait(check, (cause) => cause)
      .catch(async (error: unknown) => {
        // It may have failed in reading a clone of a body that was cut. Then so does this, in Firefox at the cut.
        if (!response.body?.locked) await Promise.race([request.peek(Infinity), sleep(MOMENT_MS)]);
        throw error;
      }));
    const isIntact = !response.bodyUsed && !response.body?.locked;
    demand(isIntact || !valid, 'validate has read the body. Read a clone().', this.label);
    return valid;
  }
}
