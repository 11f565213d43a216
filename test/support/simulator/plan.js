// What a seed stands for, as plain data: a browser, a link, servers, files and a job.
import { seeded } from '../random.js';
import { KiB, MiB, SECOND } from './units.js';

export const PAGE = 'https://app.test';
const ORIGINS = [PAGE, 'https://files.test', 'https://cdn.test'];

/** Each adds its troubles to a healthy world. The seed picks them in turn. */
const STORIES = [
  ['healthy', () => {}],
  ['healthy', () => {}],
  ['links that run out', linksRunOut],
  ['one trouble', (plan, random) => random.pick(TROUBLES)(plan, random)],
  ['one trouble', (plan, random) => random.pick(TROUBLES)(plan, random)],
  ['many troubles', manyTroubles],
  ['many troubles', manyTroubles],
  ['a stream on several connections; one cut, then 3 s of 503', cutThenBusy],
  ['all connections drop', allDrop],
  ['several connections, cuts and a replacement', replacedMidway],
];
const TROUBLES = [cuts, cuts, stalls, refusals, outage, drop, rateLimit, changes, pauses, missing, slowStart];

export function planOf(seed) {
  const random = seeded(seed);
  const { pick, chance } = random;
  const [story, addTroubles] = STORIES[seed % STORIES.length];
  const rate = pick([4, 16, 40, 80]) * MiB;
  const names = chance(0.15) ? [pick([PAGE, ORIGINS[2]]), ORIGINS[1]] : [pick([PAGE, ORIGINS[1]])];
  const servers = names.map((origin) => serverOf(origin, random));
  const count = pick([1, 1, 1, 2, 3, 5, 12]);
  const plan = {
    seed,
    story,
    browser: pick(['chromium', 'chromium', 'firefox']),
    link: { latency: pick([2, 20, 150]), rate, connectionRate: Math.max(4 * MiB, rate / pick([1, 1, 4, 8])) },
    servers,
    files: Array.from({ length: count }, (_, index) => fileOf(index, pick(servers), count, random)),
    output: pick(['blob', 'stream']),
    options: {
      concurrency: chance(0.25) ? pick([1, 2, 3, 20]) : undefined,
      connections: chance(0.25) ? pick([1, 1, 2, 4]) : undefined,
      requestInterval: chance(0.1) ? pick([50, 400]) : undefined,
      onError: chance(0.15) ? 'skip' : undefined,
      resumeKey: chance(0.15) ? 'key' : undefined,
      stallTimeout: chance(0.9) ? 5 * SECOND : undefined,
    },
    ownFetch: chance(0.1),
    reader: chance(0.3) ? { rate: pick([3, 20]) * MiB, rest: pick([0, 0, 8 * SECOND]) } : undefined,
  };
  addTroubles(plan, random);
  return reconcile(plan, random);
}

function serverOf(origin, { pick, chance }) {
  const http2 = chance(0.35);
  return {
    origin,
    http2,
    /** These three matter only to another origin. */
    exposesHeaders: chance(0.4),
    hidesErrors: chance(0.15),
    allowsTiming: chance(0.3),
    etag: pick(['strong', 'strong', 'strong', 'weak', 'by node', 'none']),
    date: pick(['old', 'old', 'old', 'recent', 'none']),
    ranges: pick(['served', 'served', 'served', 'served', 'ignored', 'capped']),
    /** What ends a whole answer: its Content-Length, a last chunk or frame, or the closing of the connection. */
    framing: chance(0.8) ? 'length' : pick(['chunks', http2 ? 'chunks' : 'close']),
    reasonPhrase: !http2,
  };
}

function fileOf(index, { origin }, count, { pick, chance, below }) {
  const small = pick([0, 1 + below(8 * KiB), below(MiB), below(4 * MiB), 8 * MiB]);
  const large = pick([17, 24, 36, 72, count === 1 ? 130 : 20]) * MiB + pick([0, below(MiB)]);
  const size = chance(count === 1 ? 0.8 : 1.5 / count) ? large : small;
  return {
    name: `${index}.bin`,
    origin,
    size,
    twin: size > MiB && chance(0.2) ? { ratio: pick([0.1, 0.55, 0.97]), sharesEtag: chance(0.5) } : undefined,
    given: chance(0.2) ? pick(['size', 'size', 'integrity']) : undefined,
    query: chance(0.15) ? 'token' : undefined,
    /** `src` is a function, which signs a new link each time. */
    renewed: chance(0.1),
    breaks: [],
    refusals: [],
  };
}

const share = ({ below }) => (5 + below(85)) / 100;
const largest = ({ files }) => files.reduce((a, b) => (b.size > a.size ? b : a));
const victim = (plan, random) => (random.chance(0.6) ? largest(plan) : random.pick(plan.files));

/** About how many milliseconds these files take on one connection. */
export const durationOf = ({ link }, files) =>
  (files.reduce((sum, { size }) => sum + size, 0) * SECOND) / link.connectionRate;

/** Breaks the first answer that reaches a place in the file, so that no way of fetching it is luckier than another. */
function addBreak(file, kind, random) {
  if (file.size) file.breaks.push({ at: random.below(file.size), kind });
}

function cuts(plan, random) {
  const file = victim(plan, random);
  for (let left = random.pick([1, 1, 2, 5]); left; left--) addBreak(file, random.pick(['reset', 'close']), random);
}

function stalls(plan, random) {
  addBreak(victim(plan, random), 'stall', random);
}

function refusals(plan, random) {
  const answer = random.pick([202, 429, 500, 502, 503, 'reset', 'silence']);
  victim(plan, random).refusals.push({ request: random.pick([1, 1, 2, 3]), answer });
}

/** `after` is a share of the server's bytes. Answers that have begun go on. */
function outage(plan, random) {
  const status = random.pick([429, 502, 503, 503]);
  const isLong = status === 502 && random.chance(0.5);
  random.pick(plan.servers).outage = {
    status,
    after: isLong || random.chance(0.7) ? share(random) : 0,
    lasts: (isLong ? 30 : 3) * SECOND,
    retryAfter: status !== 502 && random.chance(0.5),
  };
  if (random.chance(0.5)) drop(plan, random);
}

function drop(plan, random) {
  for (const server of plan.servers) server.dropsAfter = server.outage?.after || share(random);
}

function rateLimit(plan, random) {
  const limit = random.pick([
    { requests: 4, window: 10 * SECOND },
    { requests: 8, window: 60 * SECOND },
  ]);
  random.pick(plan.servers).limit = { ...limit, retryAfter: random.chance(0.7) };
}

function changes(plan, random) {
  const file = victim(plan, random);
  // An edit leaves the middle alone, so only the headers show it. A replacement may keep its date.
  const kind = random.pick(['edit', 'replacement', 'replacement under the same date']);
  const size = kind === 'edit' || random.chance(0.7) ? file.size : 1 + random.below(2 * file.size);
  file.change = { request: random.pick([2, 2, 3, 2 + random.below(8)]), kind, size };
  if (random.chance(0.6)) addBreak(file, random.pick(['reset', 'close']), random);
}

function pauses(plan, random) {
  const at = Math.round(share(random) * durationOf(plan, plan.files));
  plan.pause = { at, lasts: random.pick([30, SECOND, 8 * SECOND]) };
}

function missing(plan, random) {
  random.pick(plan.files).missing = true;
}

/** Every answer takes longer to begin than `stallTimeout` allows at first. */
function slowStart(plan, random) {
  plan.options.stallTimeout = 5 * SECOND;
  random.pick(plan.files).thinks = 6 * SECOND;
}

/** A link's life starts with its first use, so that waiting for a turn costs no file. */
function linksRunOut(plan, random) {
  const refusal = random.pick([403, 410, 'login page']);
  const uses = random.pick([1, 2, 3, undefined, undefined]);
  for (const file of plan.files) {
    file.link = uses ? { uses, refusal } : { lasts: Math.round(share(random) * durationOf(plan, [file])), refusal };
    file.query = random.pick(['token', 'Policy', 'X-Amz-Expires', undefined]);
  }
}

function manyTroubles(plan, random) {
  for (let left = 2 + random.below(3); left; left--) random.pick(TROUBLES)(plan, random);
  if (random.chance(0.2)) linksRunOut(plan, random);
}

/** A large file, on a path and from a server where more connections pay. */
function severalConnections(plan, { pick, below }) {
  plan.link = { latency: pick([20, 150]), rate: 40 * MiB, connectionRate: pick([4, 8]) * MiB };
  Object.assign(plan.options, { concurrency: undefined, connections: pick([undefined, 2, 4, 6]) });
  const file = Object.assign(plan.files[0], { size: pick([40, 72, 130]) * MiB + pick([0, below(MiB)]) });
  const server = plan.servers.find(({ origin }) => origin === file.origin);
  Object.assign(server, { http2: false, reasonPhrase: true, ranges: 'served', framing: 'length', date: 'old' });
  plan.files.splice(3);
  return { file, server };
}

function cutThenBusy(plan, random) {
  const { file, server } = severalConnections(plan, random);
  plan.output = 'stream';
  addBreak(file, 'reset', random);
  server.outage = { status: 503, after: 'cut', lasts: 3 * SECOND, retryAfter: random.chance(0.3) };
}

function allDrop(plan, random) {
  severalConnections(plan, random);
  drop(plan, random);
}

function replacedMidway(plan, random) {
  const { file } = severalConnections(plan, random);
  plan.files = [file];
  plan.options.connections = random.pick([2, 4, 6]);
  if (random.chance(0.3)) file.size = 300 * KiB + random.below(400 * KiB);
  if (random.chance(0.6)) changes(plan, random);
  if (random.chance(0.5)) cuts(plan, random);
}

/** Takes out what no engine could get right, and what the docs tell a caller not to do. */
function reconcile(plan, random) {
  const { files, servers, options } = plan;
  for (const server of servers) {
    if (server.framing === 'close' && server.origin === PAGE) server.reasonPhrase = random.chance(0.7);
  }
  for (const file of files) {
    const server = servers.find(({ origin }) => origin === file.origin);
    // Another origin hides that a cut would look like the end, so the caller has to give the size.
    if (server.framing === 'close' && file.origin !== PAGE) Object.assign(file, { given: 'size', change: undefined });
    // A body that seems to end twice at one place is rightly taken to end there.
    file.breaks = [...new Map(file.breaks.map((each) => [`${each.at} ${each.kind}`, each])).values()];
    if (file.change) file.given = undefined;
    // Only a query tells a pause that the link may not last.
    if (file.link && plan.pause) file.query ??= 'token';
    if (file.link) file.thinks = undefined;
  }
  // Enough bad luck in a row rightly exhausts the default.
  const blows = files.reduce((sum, file) => sum + file.breaks.length + file.refusals.length, 0);
  if (blows > 2 || plan.story === 'many troubles') options.retry = 20;
  if (plan.output !== 'stream') plan.reader = undefined;
  plan.call = files.length === 1 && !options.onError && random.chance(0.3) ? 'download' : 'bundle';
  addDialects(plan, random);
  return plan;
}

/** The ways in which services differ in saying the same thing. */
function addDialects({ servers }, { pick, chance }) {
  for (const server of servers) {
    server.alwaysRetryAfter = chance(0.15);
    server.xmlErrors = chance(0.2);
    if (server.limit?.retryAfter && chance(0.4)) server.limit.header = 'ratelimit';
    if (server.outage?.status === 502) server.outage.status = pick([502, 502, 521, 530]);
  }
}
