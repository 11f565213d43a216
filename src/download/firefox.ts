// Firefox takes a compressed body for complete when the connection closes before Content-Length is reached.
// Resource Timing is the only place where it shows how many encoded bytes really came.
import { now, type Waiting } from '../waiting.js';

/** The timing of a request follows its last byte within a task or two. */
const PATIENCE_MS = 200;
/** Far more than can end while one of them is being looked for. */
const REMEMBERED = 1000;

/** Resolves with whether the request for `url` that was sent at `since` got fewer than `length` encoded bytes. */
export type CutDetector = (url: string, since: number, length: number) => Promise<boolean>;

export function detectCuts(waiting: Waiting): CutDetector {
  let timings: PerformanceResourceTiming[] = [];
  const observer = new PerformanceObserver((list) => {
    timings = [...timings.slice(-REMEMBERED), ...(list.getEntries() as PerformanceResourceTiming[])];
    waiting.changed();
  });
  observer.observe({ type: 'resource' });
  waiting.signal.addEventListener('abort', () => observer.disconnect());

  return async (url, since, length) => {
    // Both clocks are rounded.
    const find = (): number | undefined =>
      timings.find(({ name, startTime }) => name === url && startTime >= since - 2)?.encodedBodySize;
    const due = now() + PATIENCE_MS;
    await waiting.until(() => find() !== undefined || now() > due, true);
    // Zero stands for a size that the browser keeps to itself.
    return (find() || length) < length;
  };
}
