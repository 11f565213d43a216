// Plays seeds in a thread of its own: the test runner's hooks would slow every promise, and a busy loop can be ended.
import { setMaxListeners } from 'node:events';
import { parentPort, workerData } from 'node:worker_threads';
import { loaderOf } from './play.js';

// Browsers have no such limit to warn of.
setMaxListeners(0);

const { judge, script, soundScript, first, count, traced, current } = workerData;
const { judgeSeed } = await import(judge);
const load = loaderOf(script);
const loadSound = soundScript && loaderOf(soundScript);
let trace;
const failures = [];

for (let seed = first; seed < first + count; seed++) {
  Atomics.store(current, 0, seed);
  trace = traced ? [] : undefined;
  const fault = await judgeSeed(load, seed, trace);
  // A seed that fails either way says nothing about an injected fault.
  if (!fault || (loadSound && (await judgeSeed(loadSound, seed)))) continue;
  failures.push({ seed, ...fault });
  if (loadSound) break;
}
parentPort.postMessage({ failures, trace });
