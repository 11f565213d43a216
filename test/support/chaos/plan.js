// What a seed stands for, as plain data: the options, the files, and what the user does meanwhile.
import { KiB, MiB } from '../content.js';
import { seeded } from '../random.js';

/** The values to draw from; `undefined` leaves the option out. Add new ones last, and old seeds keep the rest. */
const OPTIONS = {
  gzip: [undefined, undefined, undefined, undefined, true],
  onError: ['fail', 'fail', 'skip'],
  concurrency: [undefined, 1, 3, 6],
  connections: [undefined, 1, 3, 6, 6],
  storage: [undefined, undefined, 'opfs'],
};

/** Some are longer than any overlap, so that a range starts in the middle. */
export const SIZES = [0, 400, 400, 70 * KiB, 200 * KiB, 200 * KiB, 500 * KiB, 1.5 * MiB];

/** Ways to answer a Range that a client may have to give up on. A plain request still works. */
export const BAD_RANGES = ['misplaced', 'short', 'mislabelled', 'ignored', 'refused'];

/** A busy machine may seem to stall. A fair seed with a short timeout has these retries to spare for that. */
const SPARE_RETRIES = 12;

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));

/** Whether the start of a file may be out of the job's hands before its end has come. */
export const passesOnEarly = ({ output, options }) =>
  output !== 'blob' && !options.resumeKey && options.onError !== 'skip';

function planFile(plan, index, limit, random) {
  const { seed, fair, stalls, calls } = plan;
  const ranges = random.chance(0.6) ? 'honoured' : random.pick([...BAD_RANGES, 'both ends only']);
  // A job holds first bytes back for a moment. Only a front file that outlasts that is cut after it was passed on.
  const lingers = index === 0 && passesOnEarly(plan) && random.chance(0.8);
  const promises = ['none', 'size', 'size', 'size and integrity'];
  const promise = random.pick(lingers ? promises : [...promises, 'none', 'none', 'integrity']);
  // A stall that only the machine caused would spend the link.
  const singleUse = !stalls && !(fair && calls.length > 1) && random.chance(0.15);
  // With bad ranges, each fault may cost a second attempt to find that out.
  const bearable = ranges === 'honoured' ? limit - 1 : Math.floor(limit / 2) - 1;
  return {
    name: `s${seed}f${index}.${random.pick(['jpg', 'pdf', 'mp4'])}`,
    size: random.pick(SIZES),
    named: random.chance(0.5),
    typed: random.chance(0.5),
    promise,
    origin: random.pick(['same', 'same', 'hidden', 'hidden', 'exposed']),
    etag: random.pick(['strong', 'strong', 'weak', 'none']),
    date: random.pick(['old', 'old', 'young', 'none']),
    length: random.chance(0.8),
    ranges: singleUse ? 'honoured' : ranges,
    ifRange: random.chance(0.7),
    slow: random.chance(0.5),
    lingers,
    singleUse,
    changes: !(fair && (passesOnEarly(plan) || promise !== 'none')) && random.chance(0.5),
    faultRate: random.pick([0.2, 0.5, 0.7]),
    /** So many faults in one call are no reason to give up. */
    bearable: stalls && !fair ? -1 : bearable,
  };
}

/** In a fair seed, nothing puts a file out of reach. */
export function planSeed(seed) {
  const random = seeded(seed);
  const fair = random.chance(0.6);
  const stalls = random.chance(0.15);
  const limit = random.pick(fair ? [4, 6, 6] : [1, 6, 6]);
  const options = {
    retry: { limit: limit + (fair && stalls ? SPARE_RETRIES : 0), delay: 1 },
    ...(stalls && { stallTimeout: 200 }),
    ...(random.chance(0.5) && { resumeKey: `key${seed}` }),
  };
  const pauses = () =>
    times(random.pick([0, 0, 1, 3]), () => ({
      after: random.below(random.pick([50, 50, 50, 450])),
      lasts: random.below(40),
    }));
  const interrupted = () => ({ pauses: pauses(), end: random.pick(['reload', 'stop']), after: random.below(150) });
  const calls = [...times(random.pick([0, 0, 0, 1, 1, 2]), interrupted), { pauses: pauses() }];
  const plan = { seed, fair, stalls, output: random.pick(['blob', 'stream', 'save']), options, calls };

  const optionRandom = seeded(~seed);
  for (const [name, values] of Object.entries(OPTIONS)) {
    const value = optionRandom.pick(values);
    if (value !== undefined) options[name] = value;
  }
  return { ...plan, files: times(1 + random.below(4), (index) => planFile(plan, index, limit, random)) };
}
