// Changes to the library's source, made as it is bundled. In `file`, `find` must occur exactly once.
import { KiB } from './units.js';

/** Made for every run. The new text may call `simulator.fail('what happened')`, or `simulator.log(…)` for the trace. */
export const ALWAYS = [
  { file: 'src/platform/bytes.ts', find: 'const KiB = 1024;', replace: `const KiB = ${KiB};` },
  {
    file: 'src/download/driver/download.ts',
    find: 'until = now() + LONGEST_DELAY_MS;',
    replace: "simulator.fail('needs the watchdog');",
  },
  // The garbage collector keeps no virtual time.
  { file: 'src/platform/collector.ts', find: '!keepsDiscardedBlobs()', replace: 'true' },
];

/** So a job with a `resumeKey` acts as it does on its first run with a database. */
export const KEEPS_IN_MEMORY = {
  file: 'src/storage/store.ts',
  find: "kind: 'memory',",
  replace: "kind: 'memory', get kept() { return new Map(); },",
};

/** Bugs that the simulator must catch, one at a time. For one that few seeds show, the search begins at `first`. */
export const FAULTS = [
  {
    name: "a range's offset passes for speed",
    file: 'src/pipeline/sources/remote.ts',
    find: 'this.#received > Math.max',
    replace: 'offset > Math.max',
    first: 7302609,
  },
  {
    name: "a later request's timing passes for that of a whole body",
    file: 'src/download/driver/timings.ts',
    find: '&& time <= until + ROUNDING_MS',
    replace: '',
    first: 7304472,
  },
  {
    name: 'a dropped connection passes for the same end again',
    file: 'src/download/driver/checks.ts',
    find: '|| bytes === null',
    replace: '',
    first: 7303435,
  },
  {
    name: 'an overlap is not compared',
    file: 'src/download/driver/merge.ts',
    find: '!equalBytes(held, bytes.subarray(bytes.length - held.length))',
    replace: 'false',
  },
  {
    name: 'any two strong ETags pass for the same',
    file: 'src/download/answers/version.ts',
    find: 'bothTagged && known.etag === seen.etag',
    replace: 'bothTagged',
  },
  {
    name: 'a body that ends with its connection is trusted',
    file: 'src/download/answers/ending.ts',
    find: "type === 'basic' || !size ? 'doubtful' : 'likely'",
    replace: "'whole'",
  },
  {
    name: "another origin's Content-Length is trusted",
    file: 'src/download/answers/response.ts',
    find: "answer.type === 'basic' && !isEncoded(answer)",
    replace: '!isEncoded(answer)',
  },
  {
    name: "a further request's refusal counts against the file",
    file: 'src/download/plan/events.ts',
    find: "if (failure.kind === 'final')",
    replace: "if (failure.kind === 'final' || request.further)",
  },
  {
    name: 'no timer is set for a retry',
    file: 'src/download/plan/steps.ts',
    find: 'Infinity : attempts.due',
    replace: 'Infinity : Infinity',
  },
  {
    name: 'every trial counts as a gain',
    file: 'src/download/scheduler/trial.ts',
    find: '#helps = false',
    replace: '#helps = true',
  },
  {
    name: 'a file that waits for its first slot counts as keeping one',
    file: 'src/download/scheduler/origin.ts',
    find: 'isKept && seat.hasStarted',
    replace: 'isKept',
  },
];
