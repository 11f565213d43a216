// What a support desk is told of a download.
import type { Progress } from '../index.js';
import { ignore, statusOf, TarhaulError, withoutQueries } from '../platform/errors.js';
import { VERSION } from '../platform/version.js';
import type { Status } from './model/state.js';
import type { AttemptRecord, Diagnostics, Download, Options } from './model/types.js';

/** Of attempts, of each one's retries, and of the files that were left out. */
const MOST_LISTED = 20;

const timeNow = (): string => new Date().toISOString();

/** The message of an app's own error may quote anything, such as a token. */
export function errorJson(error: unknown): object | undefined {
  if (error instanceof TarhaulError) return error.toJSON();
  return error === undefined ? undefined : { name: `${Object(error).name}`, status: statusOf(error) };
}

export class AttemptLog {
  attempts: AttemptRecord[] = [];
  estimate: StorageEstimate | undefined;
  /** Of every attempt on this page. */
  readonly secrets = new Set<string>();
  readonly #retried = new WeakSet<object>();

  begin(): void {
    this.attempts = [...this.attempts.slice(1 - MOST_LISTED), { started: timeNow(), retries: [] }];
  }

  noteRetries(progress: Progress | undefined): void {
    const { retries = [] } = this.attempts.at(-1) ?? {};
    for (const { error } of progress?.active ?? []) {
      if (!error || this.#retried.has(error)) continue;
      this.#retried.add(error);
      if (retries.push({ time: timeNow(), error: error.toJSON() }) > MOST_LISTED) retries.shift();
    }
  }

  noteSecrets({ password, fetchOptions }: Options = {}): void {
    const headers = fetchOptions?.headers ?? [];
    const pairs = Symbol.iterator in Object(headers) ? [...(headers as Headers)] : Object.entries(headers);
    // A token may also be quoted without its scheme.
    for (const secret of [password, ...pairs.map(([, value]) => `${value}`.replace(/^\w+ /, ''))]) {
      if (secret) this.secrets.add(secret);
    }
  }

  end({ state, error, progress, report }: Status): void {
    const last = this.attempts.at(-1) ?? {};
    const figures = { bytes: progress?.bytes, resumedBytes: report?.resumedBytes };
    Object.assign(last, { ended: timeNow(), outcome: state, ...figures, error: errorJson(error) });
    globalThis.navigator?.storage?.estimate?.().then((estimate) => {
      this.estimate = estimate;
    }, ignore);
  }
}

export function diagnose(download: Download, { attempts, estimate, secrets }: AttemptLog): Diagnostics {
  const { resumeKey, filename, state, reason, error, progress, report } = download;
  const { skipped = [], unverified = [], storage: kind, savedVia } = report ?? {};
  const statuses: Record<string, number> = {};
  for (const { error } of skipped) {
    const status = error.status ?? error.code;
    statuses[status] = (statuses[status] ?? 0) + 1;
  }
  const all = {
    ...{ resumeKey, filename, state, reason, time: timeNow(), error: errorJson(error), attempts, statuses },
    versions: { tarhaul: VERSION, browser: globalThis.navigator?.userAgent },
    progress: progress && { ...progress, active: undefined },
    leftOut: skipped.slice(0, MOST_LISTED).map((each) => each.error),
    unverified: unverified.slice(0, MOST_LISTED),
    storage: { kind, savedVia, usage: estimate?.usage, quota: estimate?.quota },
  };
  // An app may have a URL as its key, and a message may quote what its functions threw.
  const clean = (name: string, value: unknown): unknown => {
    if (typeof value !== 'string') return value;
    const hidden = name === 'message' ? [...secrets] : [];
    return withoutQueries(hidden.reduce((text, secret) => text.replaceAll(secret, '…'), value));
  };
  return JSON.parse(JSON.stringify(all, clean));
}
