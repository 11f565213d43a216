// The real library on a virtual clock, against seeded servers that misbehave.
import { availableParallelism } from 'node:os';
import { Worker } from 'node:worker_threads';
import { buildEngine, buildWith } from './build.js';
import { ALWAYS, FAULTS } from './faults.js';
import { FOR_JOBS, FAULTS as JOB_FAULTS } from './jobs/faults.js';
import { planOf as jobPlanOf } from './jobs/plan.js';
import { planOf } from './plan.js';
import { FAULTS as VISIT_FAULTS } from './visits/faults.js';
import { planOf as visitPlanOf } from './visits/plan.js';

/** A seed takes milliseconds of real time. One that takes this long is in a loop. */
const STUCK_MS = 60_000;
const EXAMPLES = 3;
/** Fewer seeds are not worth another thread. */
const SEEDS_FOR_A_THREAD = 5000;

/** One run into one archive, with all that a network can do to it. */
export const DOWNLOADS = { name: 'downloads', judge: './verdict.js', build: buildEngine, planOf, faults: FAULTS };

/** A job's whole life: every output, through stops, crashes and second runs. */
export const JOBS = {
  name: 'jobs',
  judge: './jobs/verdict.js',
  build: (...faults) => buildWith([...ALWAYS, ...FOR_JOBS, ...faults]),
  planOf: jobPlanOf,
  faults: JOB_FAULTS,
};

const WITH_CORE = "export * from './src/index.ts'; export { Downloads } from './src/downloads/store.ts';";

/** A download of `tarhaul/downloads`, while its user follows links and is signed out. */
export const VISITS = {
  name: 'visits',
  judge: './visits/verdict.js',
  build: (...faults) => buildWith([...ALWAYS, ...FOR_JOBS, ...faults], WITH_CORE),
  planOf: visitPlanOf,
  faults: VISIT_FAULTS,
};

/**
 * Plays `count` seeds, and gives `{ failures, trace }`. The trace is that of the last seed.
 * With a `fault`, it stops at the first seed that fails with it and passes without.
 */
export async function simulate(simulator, { first = 0, count, fault, traced }) {
  const sound = await simulator.build();
  const scripts = fault ? { script: await simulator.build(fault), soundScript: sound } : { script: sound };
  const threads = fault ? 1 : Math.min(availableParallelism(), Math.ceil(count / SEEDS_FOR_A_THREAD));
  const startOf = (thread) => first + Math.floor((thread * count) / threads);
  const results = await Promise.all(
    Array.from({ length: threads }, (_, thread) =>
      inThread(simulator, { ...scripts, first: startOf(thread), count: startOf(thread + 1) - startOf(thread), traced }),
    ),
  );
  return { failures: results.flatMap(({ failures }) => failures), trace: results.at(-1).trace };
}

async function inThread(simulator, task) {
  const current = new Int32Array(new SharedArrayBuffer(4));
  const workerData = { ...task, judge: simulator.judge, current };
  const worker = new Worker(new URL('worker.js', import.meta.url), { workerData });
  let watch;
  try {
    return await new Promise((resolve, reject) => {
      const fail = (cause) => reject(new Error(`The run broke off. ${rerun(simulator, current[0])}`, { cause }));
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

const rerun = ({ name }, seed) => `For a trace: SIM_ONLY=${seed} node test/simulator/${name}.test.js`;

/** The failures by kind, with a few of each spelled out. */
export function summary(simulator, failures) {
  const lines = [];
  for (const kind of new Set(failures.map(({ kind }) => kind))) {
    const ofKind = failures.filter((failure) => failure.kind === kind);
    const seeds = ofKind.slice(0, 30).map(({ seed }) => seed);
    lines.push(`${ofKind.length} × ${kind}: ${seeds.join(' ')}`);
    for (const { seed, detail } of ofKind.slice(0, EXAMPLES)) {
      lines.push(`  seed ${seed} (${simulator.planOf(seed).story}): ${detail}`);
    }
  }
  return [...lines, rerun(simulator, failures[0].seed)].join('\n');
}

/** A seed's plan, a line for each part. */
export function describe(simulator, seed) {
  const { servers, files, runs = [], ...job } = simulator.planOf(seed);
  const brief = (_, value) => (value === false || value?.length === 0 ? undefined : value);
  const lines = [job, ...servers, ...files, ...runs].map((part) => JSON.stringify(part, brief).replaceAll('"', ''));
  return [...lines, 'Times are in seconds, and a MiB is 1024 bytes. Headers in brackets are hidden from the page.'];
}
