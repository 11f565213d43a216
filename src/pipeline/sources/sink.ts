// The other side of a source: what is given to the code that brings its bytes.

import type { Journal } from '../../download/resume/journal.js';
import type { Network } from '../../download/scheduler/network.js';
import type { CollectOptions } from '../../inputs/filter.js';
import type { Item } from '../../inputs/item.js';
import type { Bytes } from '../../platform/bytes.js';
import type { JobStorage } from '../../storage/job-storage.js';
import type { Decide } from '../on-error.js';
import type { Content } from './content.js';
import type { Activity, Allowance, Amounts, Head, Needs, Provenance, Source } from './source.js';

/** What all of a job's sources share. */
export interface Environment {
  network: Network;
  storage: Pick<JobStorage, 'downloads' | 'scratch' | 'quota'>;
  /** What earlier runs of the same `resumeKey` have stored. */
  journal: Journal | undefined;
  filter: CollectOptions['filter'];
  base: CollectOptions['base'];
  /** Cancels the job when a signal of the app's aborts. Gives a function that undoes that. */
  follow(signal: AbortSignal): () => void;
}

/** Whoever hears of a source. */
export interface Observer {
  /** Its head or status has changed. */
  changed(): void;
  /** Counts bytes that came from an earlier run, or with a negative number takes them back. */
  countResumed(bytes: number): void;
  /** Asks what becomes of the entry, for a failure that a source could get over while keeping its bytes. */
  decide: Decide;
}

export type Open = (item: Item, needs: Needs, observer: Observer) => Source;

/** Writes all of the content to the sink. */
export type Producer = (sink: Sink, environment: Environment, open: Open) => Promise<Provenance | 'unwanted'>;

/** What a producer draws on: a download, a stream or other sources. */
export interface Upstream {
  /** Bytes that have come, and that the sink has yet to see. */
  amounts?(): Amounts;
  activity?(): Activity;
  /** The allowance has changed, or bytes have been read. */
  review?(): void;
  stop(reason: unknown): void;
}

export interface Sink extends Observer {
  readonly item: Item;
  readonly needs: Needs;
  readonly head: Head;
  readonly content: Content;
  readonly allowance: Allowance;
  /** Whether the allowance covers more bytes. */
  readonly wantsMore: boolean;
  /** Whether it would be read before its end, if its size were certain, and whether that has begun. */
  readonly isEarly: boolean;
  readonly isRead: boolean;
  drawOn(upstream: Upstream): void;
  /** Waits until a change makes `condition` hold. Rejects if the source is closed. */
  until(condition: () => unknown): Promise<void>;
  describe(news: Partial<Head>): void;
  /** @param owned Nobody else uses these bytes, so they need no copy. */
  write(bytes: Bytes, offset?: number, owned?: boolean): Promise<void>;
  /**
   * Writes at the end, and waits until more is wanted.
   * @param holdsConnection It may be reading a response, and so goes on into storage where it must give way.
   */
  append(bytes: Bytes, owned?: boolean, holdsConnection?: boolean): Promise<void>;
  /**
   * Starts with empty content, and gives that so far, which the caller must discard.
   * @param wantsCrc No header could show that a later response has the same bytes.
   */
  renew(wantsCrc?: boolean): Promise<Content>;
  /** Bytes have stopped coming. They may start again as another version, so reading should not begin now. */
  interrupted(): void;
  /** Ends the source at once. */
  fail(error: unknown): void;
}
