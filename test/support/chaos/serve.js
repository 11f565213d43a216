// Serves one planned file, with faults at random, and keeps a log of what it did.
import { createHash } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { seeded } from '../random.js';
import { FOR_RANGES, HIDDEN } from '../servers/cors.js';
import { requestedRange } from '../servers/ranges.js';
import { errorPage, fileResponse, loginPage } from '../servers/responses.js';
import { chooseBend } from './bends.js';
import { BAD_RANGES } from './plan.js';
import { firstVersion, nextVersion, validators } from './versions.js';

export const FATAL_FAULTS = ['404', 'login', 'login by redirect'];

const TYPES = { jpg: 'image/jpeg', pdf: 'application/pdf', mp4: 'video/mp4' };
const CORS = { same: {}, hidden: HIDDEN, exposed: FOR_RANGES };

/** A slow body comes in steps, so that pauses and reloads meet it under way. */
const SLOW_STEPS = 5;
const SLOW_STEP_MS = 10;
const LINGERING_STEP_MS = 90;

function drawFault({ fair, stalls }, file, ranged, random) {
  if (!random.chance(file.faultRate)) return undefined;
  if (!fair && random.chance(0.12)) return random.pick(FATAL_FAULTS);
  const refusals = ['reset', 'status', '202'];
  if (file.singleUse) return random.pick(fair ? refusals : [...refusals, 'cut']);
  if (ranged && random.chance(0.4)) return random.pick(BAD_RANGES);
  if (stalls && random.chance(0.25)) return 'stall';
  // Mostly cuts: only they lead to ranges.
  return random.chance(0.7) ? 'cut' : random.pick(refusals);
}

const withHeaders = ({ status, headers, body }, more) => [status, { ...headers, ...more }, body];
const htmlError = (status, cors) => withHeaders(errorPage(status, { html: true }), cors);

/** A response that holds nothing of the file, as [status, headers, body]. */
function refusal(fault, file, random) {
  const cors = CORS[file.origin];
  switch (fault) {
    case 'status':
      // Many servers leave CORS headers off their errors.
      return htmlError(random.pick([429, 500, 502, 503, 503]), random.chance(0.7) && cors);
    case '202':
      return [202, { ...cors, 'content-length': 0 }];
    case '404':
      return htmlError(404, cors);
    case 'login':
      return withHeaders(loginPage(), cors);
    case 'login by redirect':
      return [302, { ...cors, location: `/login-${file.origin}` }];
  }
}

/** A planned file in one of its versions, as `fileResponse` takes it. */
const served = (file, version) => ({
  ...validators(file, version),
  size: version.bytes.length,
  type: file.typed ? TYPES[file.name.split('.').at(-1)] : undefined,
  ranges: file.ranges !== 'ignored',
  ifRange: file.ifRange ? 'strict' : 'ignored',
  length: file.length,
});

async function sendBody(response, bytes, stepMs, entry) {
  const step = stepMs ? Math.ceil(bytes.length / SLOW_STEPS) : bytes.length;
  response.flushHeaders();
  while (entry.sent < bytes.length && !response.destroyed) {
    const chunk = bytes.subarray(entry.sent, entry.sent + step);
    entry.sent += chunk.length;
    await new Promise((resolve) => {
      response.once('close', resolve).write(chunk, () => resolve(response.off('close', resolve)));
    });
    if (stepMs) await sleep(stepMs);
  }
}

function inputFor({ name, named, promise }, src, { bytes }) {
  if (!named && promise === 'none') return src;
  return {
    src,
    ...(named && { name }),
    ...(promise.includes('size') && { size: bytes.length }),
    ...(promise.includes('integrity') && {
      integrity: `sha256-${createHash('sha256').update(bytes).digest('base64')}`,
    }),
  };
}

/**
 * Gives the file with its `input` for the job, its `versions` so far, and its `log`.
 * @param stamp Gives the call that is under way and the time, for the log.
 */
export function serveFile(site, plan, file, stamp) {
  const versions = [firstVersion(file)];
  const log = [];
  const cors = CORS[file.origin];
  const fileSeed = 1e6 + plan.seed * 10 + plan.files.indexOf(file);
  let faultsLeft = plan.fair ? file.bearable : Infinity;
  let requests = 0;
  let spent = false;

  async function answer(request, response, entry) {
    const { headers } = request;
    const reply = (status, replyHeaders, body) => {
      entry.status = status;
      response.writeHead(status, replyHeaders).end(body);
    };
    if (request.method === 'OPTIONS') return reply(file.origin === 'exposed' ? 204 : 405, cors);
    // The n-th request has its own generator, so its luck does not hang on timing.
    const random = seeded(fileSeed * 1000 + requests++);
    if (spent) return reply(...htmlError(random.pick([403, 410]), cors));

    if (file.changes && requests > 1 && faultsLeft > 0 && random.chance(0.35)) {
      versions.push(nextVersion(file, versions.at(-1), random));
      entry.change = versions.at(-1).how;
      faultsLeft--;
    }
    const lingers = file.lingers && !log.some(({ call, sent }) => call === entry.call && sent !== undefined);
    const drawn = lingers && !file.singleUse ? 'cut' : drawFault(plan, file, !!headers.range, random);
    const fault = faultsLeft > 0 ? drawn : undefined;
    if (fault) faultsLeft--;
    entry.fault = fault;
    if (fault === 'reset') return response.destroy();
    const refused = refusal(fault, file, random);
    if (refused) return reply(...refused);

    spent = file.singleUse;
    const version = versions.at(-1);
    const current = served(file, version);
    const range = requestedRange(current, headers);
    const rangeFault = BAD_RANGES.find((name) => name === fault);
    const { bend, bent } = chooseBend({ file, version, range, fault: rangeFault, random });
    // A fault may bring a bad range from a server that otherwise sends none.
    const part = fileResponse({ ...current, ...(rangeFault && bend && { ranges: true }), bend }, headers);
    const body = version.bytes.subarray(part.start, part.end);
    const { status } = part;
    Object.assign(entry, { status, part: part.headers['content-range'], bent, version: version.number, sent: 0 });
    response.writeHead(status, { ...cors, ...part.headers });

    const breaks = body.length > 0 && (fault === 'cut' || fault === 'stall');
    const stepMs = lingers ? LINGERING_STEP_MS : file.slow ? SLOW_STEP_MS : 0;
    await sendBody(response, breaks ? body.subarray(0, random.below(body.length)) : body, stepMs, entry);
    if (!breaks) return response.end();
    if (fault === 'stall') return;
    // A browser drops the bytes that it has not yet handed over when the cut comes.
    await sleep(random.pick([0, 20, 20]));
    entry.close = random.pick(['clean', 'clean', 'reset']);
    if (entry.close === 'reset' && !response.destroyed) response.socket.resetAndDestroy();
    else response.destroy();
  }

  site.route(`/login-${file.origin}`, (_, response) => {
    const { status, headers, body } = loginPage();
    response.writeHead(status, { ...headers, ...cors }).end(body);
  });
  const url = site.route(`/${file.name}`, (request, response) => {
    const { method, headers } = request;
    const entry = { ...stamp(), method, range: headers.range, ifRange: headers['if-range'] };
    log.push(entry);
    response.on('close', () => {
      entry.closedEarly = !response.writableEnded && !entry.close && entry.fault !== 'reset';
    });
    return answer(request, response, entry);
  });
  return { ...file, input: inputFor(file, url, versions[0]), versions, log };
}
