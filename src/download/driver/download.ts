import { buffersUnreadBodies, isBehindServiceWorker, leavesRangesEncoded } from '../../platform/browser-faults.js';
import { TarhaulError } from '../../platform/errors.js';
import { abortable, after, now, onAbort, Waiting } from '../../platform/waiting.js';
import { proved, type Version } from '../answers/version.js';
import { afterEvent, newFile } from '../plan/events.js';
import { mayRead } from '../plan/leaving.js';
import { outlastsOutage } from '../plan/retry.js';
import { isFast } from '../plan/speed.js';
import { nextStep } from '../plan/steps.js';
import type { Check, Demand, End, Event, File, Finding, Result, Step, World } from '../plan/types.js';
import { CONNECTIONS, LONGEST_DELAY_MS } from '../tuning.js';
import { CHECKS } from './checks.js';
import { Receiver } from './receiver.js';
import { CLOSED, type Request } from './request.js';
import type { Resource } from './resource.js';
import type { Description, Store } from './target.js';

/** Whoever takes a download's bytes. It calls `review` when its demand has grown. */
export interface Reader {
  demand(): Demand;
  /** A request has gone before the end. */
  interrupted(): void;
}

/** Carries out one file's plan, and tells it what happens. */
export class Download {
  /** Why it is being retried, until bytes come again. */
  error: TarhaulError | undefined;
  readonly #resource: Resource;
  readonly #target: Store & Description;
  readonly #reader: Reader;
  readonly #receiver: Receiver;
  readonly #requests = new Map<number, Request>();
  /** What they are doing. One that is closed may still be writing. */
  readonly #tasks = new Set<Promise<void>>();
  /** For requests that are not to be read. */
  readonly #room: Waiting;
  #file: File;
  #check: Request | undefined;
  #lastId = 0;
  #further = 0;
  #timer: { until: number; cancel(): void } | undefined;
  #finish: ((end: End) => void) | undefined;

  constructor(resource: Resource, target: Store & Description, reader: Reader) {
    this.#resource = resource;
    this.#target = target;
    this.#reader = reader;
    this.#receiver = new Receiver(resource, target, target);
    this.#room = new Waiting(resource.network.signal);
    this.#file = newFile(this.#receiver.holding);
  }

  /** Whether it is getting bytes, or has every reason to expect them. */
  get isMoving(): boolean {
    const isOut = ({ id }: { id: number }): boolean => (this.#requests.get(id)?.sent ?? Infinity) < Infinity;
    return !this.error && this.#file.requests.some((each) => isOut(each) && this.#mayRead(each.id));
  }

  /** Whether answers were joined on the strength of `integrity` alone. */
  get isMixed(): boolean {
    return this.#receiver.isMixed;
  }

  async run(): Promise<Result> {
    const { network, origin } = this.#resource;
    const { signal } = network;
    signal.throwIfAborted();
    const forget = onAbort(signal, () => this.stop(signal.reason));
    network.watchers.add(this);
    const end = await new Promise<End>((resolve) => {
      this.#finish = resolve;
      this.review();
    });
    forget();
    await abortable(Promise.all(this.#tasks), signal);
    if ('error' in end) throw end.error;
    origin.succeeded();
    this.#resource.becomeWitness();
    return end.result;
  }

  /** `run` closes every request, and rejects with this. */
  stop(error: unknown): void {
    this.#report({ type: 'end', end: { error } });
  }

  /** Takes the plan's steps, until it says to wait. */
  review(): void {
    while (this.#finish) {
      const step = nextStep(this.#file, this.#world());
      if (step.type === 'wait') this.#wait(step);
      else if (step.type === 'end') this.#end(step.end);
      else if (step.type === 'open') this.#open(step);
      else if (step.type === 'check') this.#ask(step.check);
      else this.#close(step);
      if (step.type === 'wait') break;
    }
    this.#room.changed();
  }

  #world(): World {
    const resource = this.#resource;
    const { network, origin, takesRanges, hashed, mayExpire } = resource;
    const { connections, concurrency = Infinity } = network.options;
    const { link } = resource.destination;
    const circumstances = resource.circumstances();
    const demand = this.#reader.demand();
    return Object.assign(circumstances, demand, {
      blocksFront: demand.blocksFront && (circumstances.isGiven || origin.isContended),
      connections: Math.min(connections ?? CONNECTIONS, concurrency),
      wantsConnections: connections !== undefined,
      takesRanges,
      hashed,
      mayExpire,
      hasSlot: origin.hasSlot,
      // Later versions of HTTP have one connection for all. A worker that caches reads on what the page has closed.
      moreHelp: link.isHttp1 && link.trial.wantsMore(link.open) && !isBehindServiceWorker(),
      buffersUnreadBodies: buffersUnreadBodies(),
      leavesRangesEncoded: leavesRangesEncoded(),
    });
  }

  #note(event: Event): void {
    this.#file = afterEvent(this.#file, event, this.#resource.circumstances());
    const { requests } = this.#file;
    // The first request's place is kept while only further ones are out, since its retry does not ask for room.
    this.#countFurther(requests.length - Number(requests.some(({ further }) => !further)));
    if (!this.#file.check) this.#check?.close();
  }

  #report(event: Event): void {
    this.#note(event);
    if (event.type === 'received') {
      this.error = undefined;
      if (isFast(this.#file.speed)) this.#resource.network.concurrency.noteFast(now());
    }
    this.review();
  }

  #countFurther(count: number): void {
    this.#resource.network.further += this.#finish ? count - this.#further : 0;
    this.#further = count;
  }

  #mayRead(id: number): boolean {
    const request = this.#file.requests.find((each) => each.id === id);
    return !request || !!this.#file.end || mayRead(this.#file, request, this.#world());
  }

  /** The reader's demand may have fallen since the last step, and only the plan sets the timer that looks at it again. */
  #waitForRoom(id: number): Promise<void> {
    this.review();
    return this.#room.until(() => this.#mayRead(id));
  }

  #open(step: Extract<Step, { type: 'open' }>): void {
    const resource = this.#resource;
    const { link } = resource.destination;
    const id = ++this.#lastId;
    if (step.why === 'split' && !resource.network.options.connections) link.trial.added();
    resource.label = this.#target.label;
    const request = resource.request({ silences: this.#file.attempts.silences, keepsChunks: this.#target.keepsChunks });
    this.#requests.set(id, request);
    this.#note({ ...step, id });
    const room = (): Promise<void> | undefined => (this.#mayRead(id) ? undefined : this.#waitForRoom(id));
    const report = (event: Event): void => this.#report(event);
    const task = this.#receiver.receive({ id, range: step.range, request, room, report }).then(
      (outcome) => this.#note({ type: 'ended', id, outcome, version: this.#target.version }),
      (error: unknown) => this.#failed(id, request, error),
    );
    this.#track(
      request,
      task.then(() => void this.#requests.delete(id)),
    );
  }

  #failed(id: number, request: Request, error: unknown): void {
    const failure = request.failure(error);
    // What a closed request throws is its closing, unless a write that it had begun has failed.
    if (!this.#requests.has(id)) {
      if (failure.kind === 'final' && error !== CLOSED) this.#note({ type: 'end', end: { error } });
      return;
    }
    this.#reader.interrupted();
    this.#note({ type: 'failed', id, failure });
    const { attempts, end } = this.#file;
    const isRetried = attempts.last === failure;
    if (isRetried && error instanceof TarhaulError) this.error = error;
    if (!end) this.#resource.failed(request, failure, isRetried ? attempts.due : undefined);
    else if (outlastsOutage(attempts, failure, this.#resource.circumstances())) {
      this.#resource.destination.waitedInVain(attempts.since);
    }
  }

  #close(step: Extract<Step, { type: 'close' }>): void {
    const request = this.#requests.get(step.id);
    this.#requests.delete(step.id);
    this.#note(step);
    if (!this.#requests.size) this.#reader.interrupted();
    request?.close();
  }

  #ask(check: Check): void {
    const resource = this.#resource;
    const target = this.#target;
    const request = resource.request({ isAside: true });
    this.#note({ type: 'check', check });
    this.#check = request;
    const failed = (error: unknown): Finding => {
      resource.failed(request, request.failure(error));
      return 'unknown';
    };
    const task = CHECKS[check]({ resource, request, held: target, known: target.version as Version })
      .catch(failed)
      .then((finding) => {
        if (this.#check !== request || !this.#file.check) return;
        const { version } = target;
        if (check === 'length' && finding === 'yes' && version) target.revise(proved(version, version.length));
        this.#note({ type: 'checked', check, finding, version: target.version });
      });
    this.#track(request, task);
  }

  /** Its slot is given up only after the plan has had its say, so that a file that goes on keeps its place. */
  #track(request: Request, task: Promise<void>): void {
    const tracked = task.then(() => {
      this.#tasks.delete(tracked);
      this.review();
      request.close();
    });
    this.#tasks.add(tracked);
  }

  #wait(step: Extract<Step, { type: 'wait' }>): void {
    const { origin, seat, network } = this.#resource;
    origin.keep(seat, step.for !== 'reader');
    let { until } = step;
    // The watchdog. With nothing open and nothing awaited, the plan has a bug. The file must not stand still for that.
    if (until === Infinity && !network.paused && !this.#requests.size && !this.#file.check) {
      this.#file = { ...newFile(this.#receiver.holding), plainNext: true };
      until = now() + LONGEST_DELAY_MS;
    }
    if (until >= (this.#timer?.until ?? Infinity)) return;
    this.#timer?.cancel();
    const wake = (): void => {
      this.#timer = undefined;
      this.review();
    };
    this.#timer = { until, cancel: after(until - now(), wake, step.for === 'retry') };
  }

  #end(end: End): void {
    const { origin, seat, network } = this.#resource;
    this.#note({ type: 'end', end });
    this.#countFurther(0);
    this.#finish?.(end);
    this.#finish = undefined;
    this.#timer?.cancel();
    network.watchers.delete(this);
    origin.keep(seat, false);
    const requests = [...this.#requests.values(), this.#check];
    this.#requests.clear();
    for (const request of requests) request?.close();
  }
}
