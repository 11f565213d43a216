// What a seed stands for: the files and options of a job's plan, and what its user does meanwhile.
import { seeded } from '../../random.js';
import { planOf as jobPlanOf } from '../jobs/plan.js';
import { durationOf } from '../plan.js';
import { SECOND } from '../units.js';

export function planOf(seed) {
  const job = jobPlanOf(seed + 2 ** 26);
  const { pick, chance, below } = seeded(seed + 2 ** 27);
  const [first] = job.runs;
  // A picked file cannot be continued, so its user stays on the page.
  const output = { blob: 'link', stream: 'picker' }[job.output] ?? job.output;
  const staysOnPage = output === 'picker';
  const duration = Math.round(durationOf(job, job.files));
  const visitOf = () => ({
    after: below(pick([20, 200, duration + 200])),
    how: pick(['link', 'link', 'link', 'link', 'crash']),
    by: pick([undefined, undefined, undefined, 'a page without the setting', 'a pause', 'a duplicate']),
    pause: pick([30, 300, 3 * SECOND]),
  });
  const visits = staysOnPage ? [] : Array.from({ length: pick([0, 1, 2, 4]) }, visitOf);
  // `autoContinue` takes stored files to be unchanged.
  for (const file of job.files) Object.assign(file, { changesAt: undefined, timesOut: false });
  const session = chance(0.6) && {
    requests: below(2 * job.files.length + 2),
    refusal: pick([401, 'login page']),
    signIn: staysOnPage ? 'function' : pick(['function', 'URL']),
    skips: chance(0.2),
  };
  return {
    ...job,
    seed,
    story: `${output}: ${job.story}`,
    output,
    quota: output === 'parts' ? job.quota : undefined,
    rival: false,
    retriesTwice: false,
    isUndisturbed: false,
    overwrite: false,
    options: { ...job.options, resumeKey: undefined, storage: undefined, onError: 'skip', retry: 8 },
    runs: [{ ...first, output }, ...visits],
    session,
    /** Without it, a list of plain data must do. */
    hasRestore: chance(0.5),
  };
}
