// The real engine on a virtual clock, against seeded servers that misbehave.
import { Worker } from 'node:worker_threads';
import { buildEngine } from './build.js';
import { planOf } from './plan.js';

/** A seed takes milliseconds of real time. One that takes this long is in a loop. */
const STUCK_MS = 20_000;
const EXAMPLES = 3;

/**
 * Plays `count` seeds, and gives `{ failures, trace }`. The trace is that of the last seed.
 * With a `fault`, it stops at the first seed that fails with it and passes without.
 */
export async function simulate({ first = 0, count, fault, traced }) {
  const sound = await buildEngine();
  const scripts = fault ? { script: await buildEngine(fault), soundScript: sound } : { script: sound };
  const current = new Int32Array(new SharedArrayBuffer(4));
  const workerData = { ...scripts, first, count, traced, current };
  const worker = new Worker(new URL('worker.js', import.meta.url), { workerData });
  let watch;
  try {
    return await new Promise((resolve, reject) => {
      const fail = (cause) => reject(new Error(`The run broke off. ${rerun(current[0])}`, { cause }));
      let last;
      watch = setInterval(() => {
        if (last === current[0]) fail('a busy loop');
        last = current[0];
      }, STUCK_MS);
      worker.on('message', resolve).on('error', fail);
    });
  } finally {
    clearInterval(watch);
    await worker.terminate();
  }
}

const rerun = (seed) => `For a trace: SIM_ONLY=${seed} node test/simulator/downloads.test.js`;

/** The failures by kind, with a few of each spelled out. */
export function summary(failures) {
  const lines = [];
  for (const kind of new Set(failures.map(({ kind }) => kind))) {
    const ofKind = failures.filter((failure) => failure.kind === kind);
    const seeds = ofKind.slice(0, 30).map(({ seed }) => seed);
    lines.push(`${ofKind.length} × ${kind}: ${seeds.join(' ')}`);
    for (const { seed, detail } of ofKind.slice(0, EXAMPLES)) {
      lines.push(`  seed ${seed} (${planOf(seed).story}): ${detail}`);
    }
  }
  return [...lines, rerun(failures[0].seed)].join('\n');
}

/** A seed's plan, a line for each part. */
export function describe(seed) {
  const { servers, files, ...job } = planOf(seed);
  const brief = (_, value) => (value === false || value?.length === 0 ? undefined : value);
  const lines = [job, ...servers, ...files].map((part) => JSON.stringify(part, brief).replaceAll('"', ''));
  return [...lines, 'Times are in seconds, and a MiB is 1024 bytes. Headers in brackets are hidden from the page.'];
}
