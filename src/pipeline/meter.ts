import { now } from '../platform/waiting.js';
import type { Queued } from './queued.js';
import type { Counts, PipelineOptions } from './types.js';

/** Speed is measured over this long. */
const SPEED_MS = 3000;
/** Each entry counts for its header too, so that empty files move the bar. */
const OVERHEAD = 512;

interface Totals {
  files: number;
  bytes: number;
}

/** The entries to come are taken to be like those so far. With no hint, a list counts as half listed. */
function extrapolated(listed: Totals, { files, bytes }: Partial<Totals>): Totals {
  const byBytes = bytes === undefined ? 2 : bytes / (listed.bytes || bytes);
  const factor = files === undefined ? byBytes : files / (listed.files || 1);
  return { files: files ?? listed.files * factor, bytes: bytes ?? listed.bytes * factor };
}

/** Counts a job's entries and bytes, and estimates what is not known yet. */
export class Meter {
  /** Whether every input has been announced. */
  listed = false;
  ended = false;
  /** Bytes that came from storage, and say nothing about speed. */
  resumed = 0;
  expected: PipelineOptions['expected'];
  readonly #active = new Set<Queued>();
  readonly #samples: [time: number, bytes: number][] = [];
  #doneFiles = 0;
  #doneBytes = 0;
  /** Entries that have not started: how many, how many of them have no size, and the others' sizes. */
  #queued = 0;
  #queuedUnsized = 0;
  #queuedBytes = 0;
  #fraction = 0;

  announce(size: number | undefined, count = 1): void {
    this.#queued += count;
    if (size === undefined) this.#queuedUnsized += count;
    else this.#queuedBytes += size * count;
  }

  start(entry: Queued): void {
    this.announce(entry.item.size, -1);
    this.#active.add(entry);
  }

  /** @param size Missing for an entry that turned out to be filtered. */
  finish(entry: Queued, size: number | undefined): void {
    if (this.#active.delete(entry) && size !== undefined) this.addDone(size);
  }

  addDone(size: number, count = 1): void {
    this.#doneFiles += count;
    this.#doneBytes += size * count;
  }

  /** Whether nothing moves, because of a failure that is being retried. */
  get isWaiting(): boolean {
    const activities = [...this.#active].flatMap(({ source }) => source?.activity ?? []);
    return activities.some(({ error }) => error) && !activities.some(({ isMoving }) => isMoving);
  }

  read(): Counts {
    const active = [...this.#active];
    const count = this.#doneFiles + active.length + this.#queued;
    let bytes = this.#doneBytes;
    let known = bytes + this.#queuedBytes;
    let unsized = this.#queuedUnsized;
    let certain = this.listed && !unsized;
    let unsizedBytes = 0;
    for (const { status, head, source } of active) {
      bytes += status.received;
      certain &&= head.size !== undefined;
      const expected = head.size ?? head.hint ?? source?.activity.guessedSize ?? -1;
      if (expected >= status.received) known += expected;
      else {
        unsized++;
        unsizedBytes += status.received;
      }
    }
    // An entry without a size is taken for an average one, or for half done.
    const guessed = Math.max((unsized * known) / (count - unsized || 1), 2 * unsizedBytes);
    const listed = { files: count, bytes: known + guessed };
    const hint = this.#hintBeyond(count, known, certain);
    const all = this.listed ? { ...listed, bytes: hint.bytes ?? listed.bytes } : extrapolated(listed, hint);
    // While nothing has a size, bytes say nothing about the entries that have not started.
    const isBlind = unsized === count && hint.bytes === undefined;
    const share = isBlind ? active.length / count : 1;
    const estimate = (share * (bytes + this.#doneFiles * OVERHEAD)) / (all.bytes + all.files * OVERHEAD) || 0;
    this.#fraction = this.ended ? 1 : Math.max(this.#fraction, Math.min(estimate, 0.999));
    const bytesPerSecond = this.#speed(bytes - this.resumed);
    const predictable = (this.listed || hint.files || hint.bytes) && bytesPerSecond && !isBlind;
    return {
      fraction: this.#fraction,
      bytes,
      totalBytes: certain ? known : hint.bytes,
      files: this.#doneFiles,
      totalFiles: this.listed ? count : hint.files,
      bytesPerSecond,
      secondsLeft: this.ended ? 0 : predictable ? Math.max(0, all.bytes - bytes) / bytesPerSecond : undefined,
      active: active.map(({ label, status, head, source }) => {
        const error = source?.activity.error;
        return { name: label, bytes: status.received, size: head.size ?? head.hint, ...(error && { error }) };
      }),
    };
  }

  /** What is expected, as far as it is still needed and has not proved too low. */
  #hintBeyond(count: number, known: number, certain: boolean): Partial<Totals> {
    const { files = -1, bytes = -1 } = this.expected ?? {};
    return { files: files >= count ? files : undefined, bytes: bytes >= known && !certain ? bytes : undefined };
  }

  #speed(bytes: number): number {
    const time = now();
    const samples = this.#samples;
    samples.push([time, bytes]);
    while (time - (samples[1]?.[0] ?? time) > SPEED_MS) samples.shift();
    const [since, before] = samples[0] ?? [time, bytes];
    return time > since ? Math.max(0, ((bytes - before) * 1000) / (time - since)) : 0;
  }
}
