// Tests that run the real library against the loopback server's handlers, in Node and on a virtual clock.
import assert from 'node:assert/strict';
import { syncBuiltinESMExports } from 'node:module';
import { test as nodeTest } from 'node:test';
import timers from 'node:timers/promises';
import { Clock, EPOCH } from '../simulator/clock.js';
import { Network } from './network.js';
import { loaderFor, Tab } from './tab.js';

export const SECOND = 1000;
export const MINUTE = 60 * SECOND;

/** Longer than any wait that a test asks for. */
const LIMIT_MS = 120 * MINUTE;

/**
 * Runs `body({ tab, server, other, network, output })` in a fresh page, whose origin is `server`.
 * @param settings The `output` of its jobs, the `browser` that the page claims to be in, and `shrunk`, which makes the
 *   library count in the units of test/support/simulator/units.js.
 */
export const test = (title, body, settings = {}) => nodeTest(title, () => play(body, settings));

/** One test for each way to get an archive out of a job. */
export function testEachOutput(title, body, settings) {
  for (const output of ['blob', 'stream', 'save']) test(`${title} (${output})`, body, { ...settings, output });
}

async function play(body, { output = 'blob', browser = 'chromium', shrunk = false }) {
  const load = await loaderFor(shrunk);
  const errors = [];
  const clock = new Clock((error) => errors.push(error));
  const fail = (...words) => errors.push(new Error(`The library ${words.join(' ')}`));
  const network = new Network(clock);
  const server = await network.startServer();
  const other = await network.startServer();
  const tab = new Tab({ load, clock, network, output, browser, fail });
  const restore = lendToHandlers(clock);
  let isOver = false;
  (async () => body({ tab, server, other, network, output }))()
    .catch((error) => errors.push(error))
    .finally(() => {
      isOver = true;
    });
  await clock.run(LIMIT_MS, () => isOver || errors.length).finally(restore);
  if (errors.length) throw errors[0];
  assert(isOver, `The test never ends. The last job stands at ${JSON.stringify(tab.latest.job?.progress)}`);
}

/** Makes `Date.now` and the `setTimeout` of node:timers/promises virtual. Gives a function that undoes it. */
function lendToHandlers(clock) {
  const real = { now: Date.now, setTimeout: timers.setTimeout };
  const use = ({ now, setTimeout }) => {
    Date.now = now;
    timers.setTimeout = setTimeout;
    syncBuiltinESMExports();
  };
  use({ now: () => EPOCH + clock.now, setTimeout: (delay) => clock.sleep(delay) });
  return () => use(real);
}
