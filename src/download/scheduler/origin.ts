import { after, now } from '../../platform/waiting.js';
import { RECOVERY, UNANSWERED_MS } from '../tuning.js';
import { type Link, linkTo } from './link.js';

/** One file's standing at its origin. */
export interface Seat {
  /** Its requests that are out. */
  open: number;
  /** It has had one. */
  hasStarted: boolean;
  /** It will soon ask again, and no later file may take its place meanwhile. */
  isKept: boolean;
}

/** A request that waits for a slot, or has one. */
export interface Ticket {
  readonly seat: Seat;
  /** A small request beside one that is open. It needs a connection, and nothing else: it may be what frees one. */
  readonly isAside: boolean;
  grant(): void;
}

/** What an origin needs to know of its job. */
export interface Limits {
  readonly paused: boolean;
  readonly requestInterval: number;
  /** Whether `concurrency` leaves room for a file's second request. */
  readonly allowsFurther: boolean;
}

/**
 * Where every request of one job to one origin waits for its turn. Files get their first slot in input order, and keep
 * their place between tries, so the front entry always has one. The limit halves when the origin pushes back, and
 * creeps up with every success.
 */
export class Origin {
  /** Where URLs are made by functions, that of the last one. */
  link: Link;
  /** Downloads that it has completed. */
  served = 0;
  /** Whether it has answered any request in a way that the page could read. */
  hasAnswered = false;
  /** Whether a file that got no answer has later got one. */
  hasRecovered = false;
  /** An outage has been waited out in vain. Until it sends a file again, no other file waits that long. */
  isDown = false;
  /** It sends Retry-After with its files too, so the header alone means nothing. */
  alwaysSendsRetryAfter = false;
  #lastAccepted = -Infinity;
  readonly #limits: Limits;
  /** Those of files that have started come before the first of another. */
  readonly #later = new Set<Ticket>();
  readonly #first = new Set<Ticket>();
  /** Seats that are kept and have no request out. */
  readonly #resting = new Set<Seat>();
  /** The link that is to tell it of a free connection. A link outlives the job, and `link` may change. */
  #waitsAt: Link | undefined;
  #open = 0;
  #limit = Infinity;
  #lowered = -Infinity;
  #notBefore = 0;
  #nextStart = 0;
  #cancelTimer: (() => void) | undefined;

  constructor(name: string, limits: Limits) {
    this.link = linkTo(name);
    this.#limits = limits;
  }

  /** Whether a file could have one more request now, at no other file's cost. */
  get hasSlot(): boolean {
    const isFree = !this.#first.size && !this.#later.size && now() >= this.#notBefore;
    return isFree && this.#fits(this.#resting.size) && this.#limits.allowsFurther;
  }

  /** Whether a connection that stands still may be what another file lacks. */
  get isContended(): boolean {
    return this.#resting.size > 0 || this.#first.size > 0 || !this.#fits(0);
  }

  enter(ticket: Ticket): void {
    (ticket.seat.hasStarted ? this.#later : this.#first).add(ticket);
    this.review();
  }

  /** For a ticket that waits, or that has been granted. */
  leave(ticket: Ticket): void {
    if (!this.#first.delete(ticket) && !this.#later.delete(ticket)) this.#count(ticket.seat, -1);
    this.review();
  }

  keep(seat: Seat, isKept: boolean): void {
    seat.isKept = isKept && seat.hasStarted;
    if (seat.isKept && !seat.open) this.#resting.add(seat);
    else if (this.#resting.delete(seat)) this.review();
  }

  /** Grants what may go out now. */
  readonly review = (): void => {
    const { paused } = this.#limits;
    this.#cancelTimer?.();
    for (const ticket of this.#later) {
      const { seat, isAside } = ticket;
      const mayGo = isAside && seat.open ? this.link.open < this.link.connections : !paused && this.#fits(0);
      if (mayGo && !this.#grant(ticket)) break;
    }
    for (const ticket of this.#first) if (paused || !this.#fits(this.#resting.size) || !this.#grant(ticket)) break;
    const waitsAt = this.#first.size || this.#later.size ? this.link : undefined;
    if (waitsAt !== this.#waitsAt) this.#waitsAt?.waiting.delete(this.review);
    waitsAt?.waiting.add(this.review);
    this.#waitsAt = waitsAt;
  };

  /** Gives how long a request must still wait to start, or takes its start as made. `src` may have been slow. */
  start(): number {
    const wait = this.#nextStart - now();
    if (wait <= 0) this.#nextStart = now() + this.#limits.requestInterval;
    return wait;
  }

  answered(isHttp1: boolean, isOwn: boolean): void {
    this.hasAnswered = true;
    Object.assign(this.link, { isHttp1, isOwn });
  }

  /** It has begun to send a file. */
  accepted({ headers }: Response): void {
    this.#lastAccepted = now();
    this.isDown = false;
    this.alwaysSendsRetryAfter ||= headers.has('retry-after');
  }

  /** A file has been given up, after failures that began at `since`. */
  waitedInVain(since: number): void {
    // Responses to requests that went out together may come in any order.
    this.isDown ||= this.#lastAccepted < since + UNANSWERED_MS;
  }

  succeeded(): void {
    this.served++;
    this.#limit += 1 / (RECOVERY * this.#limit);
  }

  waitUntil(time: number): void {
    this.#notBefore = Math.max(this.#notBefore, time);
  }

  /** It has turned away a request that went out at `sent`, as one of `count`. */
  lower(sent: number, count = this.#open): void {
    // The requests that were under way together are refused together, and count once.
    if (sent < this.#lowered) return;
    this.#limit = Math.max(1, Math.min(this.#limit, count) / 2);
    this.#lowered = now();
  }

  get open(): number {
    return this.#open;
  }

  /** Another job may be paused with all of the page's connections, so this one is never left without any. */
  #fits(kept: number): boolean {
    const taken = this.#open + kept;
    return !taken || (taken + 1 <= this.#limit && Math.max(this.#open, this.link.open) + kept < this.link.slots);
  }

  /** Gives false where it is too soon. */
  #grant(ticket: Ticket): boolean {
    const wait = this.#notBefore - now();
    if (wait > 0) {
      this.#cancelTimer?.();
      this.#cancelTimer = after(wait, this.review);
      return false;
    }
    this.#first.delete(ticket);
    this.#later.delete(ticket);
    this.waitUntil(now() + this.#limits.requestInterval);
    ticket.seat.hasStarted = true;
    this.#count(ticket.seat, 1);
    ticket.grant();
    return true;
  }

  #count(seat: Seat, change: number): void {
    seat.open += change;
    this.#open += change;
    if (seat.isKept && !seat.open) this.#resting.add(seat);
    else this.#resting.delete(seat);
  }
}
