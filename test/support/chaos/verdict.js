// The two oracles: a call is never wrong, and never gives up on a file that was within reach.
import { extractTree, fingerprint } from '../judge.js';
import { passesOnEarly } from './plan.js';
import { FATAL_FAULTS } from './serve.js';

const PASSING_CODES = ['http', 'network', 'stalled'];

/** The codes that a file may fail with in this call, going by what the server really did. None if it was in reach. */
function excuses(plan, file, call) {
  if (plan.fair) return [];
  const log = file.log.filter((entry) => entry.call === call);
  const count = (test) => log.filter(test).length;
  const [first, ...later] = file.versions;
  const resized = later.some(({ bytes }) => bytes.length !== first.bytes.length);
  const differs = later.some(({ bytes }) => !bytes.equals(first.bytes));
  const versionsSent = new Set(log.map(({ version }) => version).filter((version) => version !== undefined));
  const reasons = [
    [count(({ fault }) => FATAL_FAULTS.includes(fault)), ['http']],
    [count(({ fault }) => fault) + count(({ change }) => change) > file.bearable, PASSING_CODES],
    [file.singleUse && count(({ fault }) => fault === 'cut'), ['http', 'network']],
    // An earlier call's request may arrive late, so the log cannot say which call spent the link.
    [file.singleUse && call > 0, ['http']],
    [passesOnEarly(plan) && versionsSent.size > 1, ['network']],
    [file.promise.includes('size') && resized, ['size-mismatch']],
    [file.promise.includes('integrity') && differs, ['integrity']],
  ];
  const codes = reasons.flatMap(([applies, allowed]) => (applies ? allowed : []));
  // Where a cut looks like the end, a file that cannot be fetched again shows only as a broken promise.
  if (codes.length && hidesCuts(plan, file) && count(({ close }) => close === 'clean')) {
    if (file.promise.includes('size')) codes.push('size-mismatch');
    if (file.promise.includes('integrity')) codes.push('integrity');
  }
  return [...new Set(codes)];
}

/** WebKitGTK takes a clean close for the end of a body without a length: see docs/browsers.md. */
const hidesCuts = ({ engine }, file) => engine === 'webkit' && !file.length;

function judgeError(plan, files, call, { name, code, entry, message }) {
  const said = `${name} ${code}: ${message}`;
  const file = files.find((file) => file.name === entry);
  if (name !== 'TarhaulError' || !message || !file) return [`UNCLEAR: no TarhaulError that names a file, but ${said}`];
  const allowed = excuses(plan, file, call);
  if (!allowed.length) return [`GAVE UP on ${entry}, which was within reach: ${said}`];
  return allowed.includes(code) ? [] : [`UNCLEAR: ${entry} may only fail with ${allowed.join(' or ')}, not ${said}`];
}

function keepsPromise({ promise, versions: [first] }, bytes) {
  if (promise.includes('integrity')) return bytes.equals(first.bytes);
  return promise === 'none' || bytes.length === first.bytes.length;
}

/** Whether `found` is the start of a version, where the browser could not see the cut. */
function isHiddenCut(plan, file, found) {
  if (!hidesCuts(plan, file) || file.promise !== 'none' || !file.log.some(({ close }) => close)) return false;
  const length = Number(/^(\d+) bytes, /.exec(found)?.[1] ?? found.length);
  return file.versions.some(({ bytes }) => fingerprint(bytes.subarray(0, length)) === found);
}

function judgeArchive(plan, files, call, { path, skipped, unverified = [] }) {
  const problems = skipped.flatMap(({ error }) => judgeError(plan, files, call, error));
  if (skipped.length && plan.options.onError !== 'skip') problems.push('WRONG: entries were skipped unasked');
  const tree = extractTree(path);
  const expected = files.filter((file) => !skipped.some(({ name }) => name === file.name));
  const [names, expectedNames] = [Object.keys(tree).sort(), expected.map(({ name }) => name)];
  if (`${names}` !== `${expectedNames}`) return [...problems, `WRONG: holds [${names}], not [${expectedNames}]`];
  for (const file of expected) {
    const found = tree[file.name];
    if (file.versions.some(({ bytes }) => keepsPromise(file, bytes) && fingerprint(bytes) === found)) continue;
    if (unverified.includes(file.name) && isHiddenCut(plan, file, found)) continue;
    problems.push(`WRONG: ${file.name} is no version that the server had and the entry allows: ${found || 'empty'}`);
  }
  return problems;
}

/** What is amiss with the outcome of the call of that index, as lines of text. */
export function judgeCall(plan, files, call, outcome) {
  const problems = outcome.unhandled.map((error) => `UNHANDLED: ${error}`);
  if (outcome.ending === 'hung') problems.push(`HUNG at ${JSON.stringify(outcome.progress)}`);
  if (outcome.ending === 'error') problems.push(...judgeError(plan, files, call, outcome.error));
  if (outcome.ending === 'archive') {
    try {
      problems.push(...judgeArchive(plan, files, call, outcome));
    } catch (error) {
      problems.push(`WRONG: ${error.message}`);
    }
  }
  return problems;
}
