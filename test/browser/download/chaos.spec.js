// CHAOS_SEEDS=200 runs that many seeds, and CHAOS_ONLY=123 just that one.
import { describeFailure } from '../../support/chaos/describe.js';
import { planSeed } from '../../support/chaos/plan.js';
import { playCall } from '../../support/chaos/play.js';
import { serveFile } from '../../support/chaos/serve.js';
import { judgeCall } from '../../support/chaos/verdict.js';
import { test } from '../../support/fixtures.js';

const { CHAOS_SEEDS, CHAOS_ONLY } = process.env;
const BATCH = 10;
const FIRST = Number(CHAOS_ONLY || 0);
const END = CHAOS_ONLY ? FIRST + 1 : Number(CHAOS_SEEDS || 40);

/** Gives the story of the seed if it fails. */
async function runSeed(seed, { engine, tab, server, other }) {
  const plan = { ...planSeed(seed), engine };
  // WebKitGTK has no origin-private file system.
  if (engine === 'webkit') plan.options.storage = undefined;
  const { options, output } = plan;
  const outcomes = [];
  let started;
  const stamp = () => ({ call: outcomes.length, ms: Date.now() - started });
  const files = plan.files.map((file) => serveFile(file.origin === 'same' ? server : other, plan, file, stamp));
  const inputs = files.map(({ input }) => input);

  const calls = [...plan.calls];
  for (const [index, call] of calls.entries()) {
    started = Date.now();
    const outcome = await tab.run(playCall, { inputs, options, output, call });
    const problems = judgeCall(plan, files, index, outcome);
    // A job that went wrong must not trouble the next seed.
    if (call.end === 'reload' || problems.length) await tab.reload();
    outcomes.push({ ...outcome, call });
    if (problems.length) return describeFailure(plan, files, outcomes, problems);
    // As a user would, try once more from what is stored.
    if (outcome.error && options.resumeKey && call === plan.calls.at(-1)) calls.push({ pauses: [] });
  }
}

for (let first = FIRST; first < END; first += BATCH) {
  const last = Math.min(first + BATCH, END) - 1;
  const tag = first === FIRST || CHAOS_SEEDS ? '@core' : '@chromium';
  test(`chaos ends in true files, or a clear error for one out of reach, seeds ${first} to ${last} ${tag}`, async ({
    engine,
    tab,
    server,
    other,
  }) => {
    // Long enough for every seed to hang and say so.
    test.setTimeout(BATCH * 30_000);
    const failures = [];
    for (let seed = first; seed <= last; seed++) failures.push(await runSeed(seed, { engine, tab, server, other }));
    if (failures.some(Boolean)) throw new Error(failures.filter(Boolean).join('\n\n'));
  });
}
