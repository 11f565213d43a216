// Judges one run.
import { brokenBounds, needlessRequests } from './cost.js';
import { PAGE, planOf } from './plan.js';
import { play, playPlain } from './play.js';
import { readTar } from './tar.js';
import { World } from './world.js';

/** Plays a seed. Gives the gravest fault as `{ kind, detail }`, if there is one. */
export async function judgeSeed(load, seed, trace) {
  const world = new World(planOf(seed), trace);
  const onRejection = (error) => world.fail('leaves a rejection unhandled', error?.stack ?? String(error));
  process.on('unhandledRejection', onRejection);
  const outcome = await play(load, world);
  process.off('unhandledRejection', onRejection);
  for await (const fault of faultsOf(world, outcome)) return fault;
}

async function* faultsOf(world, outcome) {
  yield* world.faults;
  const open = world.open.map(({ id }) => `#${id}`).join(' ');
  if (!outcome) return yield { kind: 'does not end', detail: `open requests: ${open || 'none'}` };
  const { bytes, report } = outcome;
  if (bytes) yield* wrongBytes(world, bytes, report);
  const errors = bytes ? (report.skipped ?? []).map(({ error }) => error) : [outcome.error];
  for (const error of errors) yield* wrongError(world, error);
  if (open) yield { kind: 'leaves requests open', detail: open };
  yield* brokenBounds(world);
  yield* needlessRequests(world);
}

function* wrongBytes({ plan, files }, bytes, { skipped = [], unverified }) {
  const isBare = plan.call === 'download';
  let found;
  try {
    found = isBare ? [[files[0].name, bytes]] : readTar(bytes);
  } catch (error) {
    return yield { kind: 'gives wrong bytes', detail: error.message };
  }
  const expected = files.filter((file) => !skipped.some(({ name }) => name === file.name));
  const names = found.map(([name]) => name).join();
  if (names !== expected.map(({ name }) => name).join()) return yield { kind: 'gives wrong entries', detail: names };
  for (const [index, { name, versions, missing, interrupted }] of expected.entries()) {
    const [, content] = found[index];
    if (!missing && versions.some((version) => version.equals(content))) continue;
    // A warning is no excuse where nothing was cut.
    if (interrupted && (isBare ? unverified.length : unverified.includes(name))) continue;
    const isShort = versions.some((version) => version.subarray(0, content.length).equals(content));
    const detail = `${name} has ${content.length} bytes of ${versions.map(({ length }) => length).join(' or ')}`;
    yield { kind: isShort ? 'gives a short file' : 'gives wrong bytes', detail };
  }
}

async function* wrongError({ plan, files }, error) {
  const detail = `${error?.code}: ${error?.message}`;
  if (error?.name !== 'TarhaulError') return yield { kind: 'gives a wrong error', detail: error?.stack ?? `${error}` };
  const file = plan.call === 'download' ? files[0] : files.find(({ name }) => name === error.entry);
  if (!file) return yield { kind: 'gives a wrong error', detail };
  const causes = causesOf(plan, file);
  // A pause closes requests, which a plain fetch never does.
  const mayLose = (plan.pause || hasRangesOfTwoVersions(file)) && causes.includes(saysChanged);
  if (!mayLose && (await playPlain(new World(plan)))) yield { kind: 'fails where a plain fetch succeeds', detail };
  else if (!causes.length) yield { kind: 'gives up on a passing fault', detail };
  else if (!causes.some((fits) => fits(error))) yield { kind: 'gives a wrong error', detail };
}

const saysChanged = ({ code, message }) => code === 'network' && /changed/.test(message);

/**
 * Ranges have taken over from the plain request, on the strength of a date that a replacement has kept. Once two of them
 * disagree, every seam is in doubt, and to go on with either might join two versions.
 */
const hasRangesOfTwoVersions = ({ change, asked, askedWithPlainOpen }) =>
  change?.kind === 'replacement under the same date' && asked > askedWithPlainOpen;

/** For each lasting reason why this file could not be had, a test of the error that it calls for. */
function causesOf(plan, file) {
  const { origin, missing, link, ranOut, renewed, interrupted, version } = file;
  const isHidden = origin !== PAGE && plan.servers.find((server) => server.origin === origin).hidesErrors;
  const says = (status) => (error) =>
    isHidden && status >= 400 ? error.code === 'network' : error.code === 'http' && error.status === status;
  const causes = [];
  if (missing) causes.push(says(404));
  if (ranOut && interrupted && !renewed) causes.push(says(link.refusal === 'login page' ? 200 : link.refusal));
  // Only a stream, which cannot take back its start, may give up on a file that has changed.
  const passesOn = plan.output === 'stream' && plan.options.onError !== 'skip' && !plan.options.resumeKey;
  if (version && passesOn && (interrupted || plan.pause || hasRangesOfTwoVersions(file))) causes.push(saysChanged);
  return causes;
}
