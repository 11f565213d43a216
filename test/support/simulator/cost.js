// How many requests a job may make, and when.
import { PAGE } from './plan.js';
import { MiB } from './units.js';

/** A stream from another origin may prove the length of a file that is larger than this, with one small range. */
const WORTH_A_PROOF = 16 * MiB;
const SMALL_RANGE = MiB;
/** For each HTTP/1.1 origin. */
const TRIAL = 2;
/** A range across the end, and a second download. */
const END_CHECKS = 2;
/** Where more connections pay, a file may have them all, and then another request for each stretch of this length. */
const CONNECTIONS = 6;
const STRETCH = 4 * MiB;
/** On a slow link that many files share, even one of this size takes long enough for that. */
const WORTH_SPLITTING = MiB / 4;

/** The bounds that the options set. They hold whatever goes wrong. */
export function* brokenBounds({ plan, peak, files, exchanges }) {
  const { concurrency, connections, requestInterval } = plan.options;
  const atOnce = concurrency === 1 ? peak.all : peak.loading;
  if (atOnce > concurrency) yield { kind: 'exceeds concurrency', detail: `${atOnce} requests at once` };
  for (const { name } of files) {
    if (peak[name] > connections) yield { kind: 'exceeds connections', detail: `${peak[name]} at once for ${name}` };
  }
  const last = new Map();
  for (const { id, server, started } of exchanges) {
    const gap = started - last.get(server);
    if (gap < requestInterval) yield { kind: 'ignores requestInterval', detail: `#${id} came after ${gap} ms` };
    last.set(server, started);
  }
}

/** A healthy file costs one request. */
export function* needlessRequests({ plan, files, exchanges }) {
  if (!isHealthy(plan)) return;
  // Decoded bytes pass for throughput, so a compressed file among others looks like an uneven link.
  // So does a file that the browser goes on buffering, unseen, while the reader lags.
  const isUneven = files.length > 1 && (files.some(({ twin }) => twin) || !!plan.reader);
  for (const server of plan.servers) {
    const mayAdd = !server.http2 && plan.options.connections !== 1;
    // A connection also gains by taking another origin's share of the link.
    const gains = mayAdd && (plan.link.connectionRate < plan.link.rate || plan.servers.length > 1 || isUneven);
    let extra = 0;
    const counts = [];
    for (const file of files.filter(({ origin }) => origin === server.origin)) {
      const requests = exchanges.filter((exchange) => exchange.file === file);
      const proof = mayProveLength(plan, file) && requests.some(isSmallRange) ? 1 : 0;
      const checks = hasDoubtfulEnd(plan, server, file) ? END_CHECKS : 0;
      const more = gains && file.size > WORTH_SPLITTING ? CONNECTIONS + Math.floor(file.size / STRETCH) : 0;
      extra += Math.max(0, requests.length - 1 - proof - checks - more);
      if (requests.length > 1) counts.push(`${requests.length} for ${file.name}`);
    }
    if (extra > (mayAdd ? TRIAL : 0)) yield { kind: 'makes needless requests', detail: counts.join(', ') };
  }
}

/** Nothing goes wrong for a single request, and the caller asks for nothing that takes more. */
export function isHealthy({ servers, files, options, pause, reader, browser }) {
  const isSound = (file) => !(file.breaks.length || file.refusals.length || file.change || file.missing || file.thinks);
  // Firefox would fill its memory from a request that is not read.
  const mayClose = pause || (reader && browser === 'firefox');
  const areUp = servers.every(({ outage, dropsAfter, limit }) => !(outage || dropsAfter || limit));
  return areUp && files.every(isSound) && !mayClose && !(options.connections > 1);
}

const mayProveLength = ({ output, options }, { origin, size }) =>
  output === 'stream' && origin !== PAGE && size > WORTH_A_PROOF && options.connections !== 1;

function isSmallRange({ headers, file }) {
  const [range, first, last] = /^bytes=(\d+)-(\d*)$/.exec(headers.get('range')) ?? [];
  return !!range && (last || file.size) - first <= SMALL_RANGE;
}

function hasDoubtfulEnd({ browser }, { framing, origin, http2 }, { twin }) {
  if (framing === 'length') return !!twin && browser === 'firefox';
  // Only Transfer-Encoding tells chunks from a closed connection.
  return framing === 'close' || origin !== PAGE || http2;
}
