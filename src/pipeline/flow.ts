import { now } from '../platform/waiting.js';
import type { Ledger } from '../storage/ledger.js';

/** A download's first bytes are held back for this long, because until they are passed on it can still start again. */
const HOLD_BACK_MS = 300;

/** Whoever takes an entry's bytes. */
export interface Consumer {
  /** Whether it has left room for more of them. */
  hasRoom(): boolean;
  /** How far into the entry they may come out of order. */
  windowEnd(): number;
  /** Whether they may wait in memory, as far as other entries are concerned. */
  hasMemory?(): boolean;
  /** Whether it has been waiting for the front entry's source for a while. */
  isStarved(): boolean;
  /** Tells it that the entry's bytes, size or state have changed. */
  changed(): void;
}

/** Backpressure for one entry: when its bytes may come in, and when they may go out. */
export class Flow {
  /** Whether it may go out before its end, once its size is certain. */
  readonly early: boolean;
  /** Its header has gone into the archive, so it cannot start again or be left out. */
  passedOn = false;
  /** When it last made headway, or became the front entry. */
  lastActive = now();
  /** Since when its source has been giving bytes without a break. */
  #flowingSince = Infinity;
  readonly consumer: Consumer;
  readonly #ledger: Pick<Ledger, 'keeps'> | undefined;

  /** @param ledger Given where the entry is kept for a resume. */
  constructor(consumer: Consumer, early: boolean, ledger?: Pick<Ledger, 'keeps'>) {
    this.#ledger = ledger;
    this.consumer = consumer;
    this.early = early;
  }

  /** What a resume keeps is stored whole first, for as long as there is room for that. */
  get isEarlyNow(): boolean {
    return this.early && !this.#ledger?.keeps;
  }

  get hasRoom(): boolean {
    return this.consumer.hasRoom();
  }

  /** Whether it waits for room, and may hold the connection that the front entry needs. */
  get blocksFront(): boolean {
    return this.consumer.isStarved() && !this.hasRoom;
  }

  touch(): void {
    this.lastActive = now();
  }

  /** Its source has given bytes. */
  flowed(): void {
    this.touch();
    this.#flowingSince = Math.min(this.#flowingSince, this.lastActive);
  }

  /** Its source has broken off, or starts again. */
  interrupted(): void {
    this.#flowingSince = Infinity;
  }

  /** @param urgent So much has come that holding it back would take memory. */
  isSteady(urgent: boolean): boolean {
    return now() - this.#flowingSince >= (urgent ? 0 : HOLD_BACK_MS);
  }
}
