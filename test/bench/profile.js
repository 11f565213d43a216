// Where a run's time goes: by process, and by function on the page's thread.
import { readFileSync } from 'node:fs';
import { processTree } from '../support/memory.js';

const TICK_MS = 10;

/** Milliseconds of processor time so far, by the kind of process. */
function processorTimes(marker) {
  const { user, system } = process.cpuUsage();
  const times = new Map([['server', (user + system) / 1000]]);
  for (const id of processTree(marker)) {
    try {
      const command = readFileSync(`/proc/${id}/cmdline`, 'utf8');
      const [, kind = 'browser'] = /sub-type=(\w+)/.exec(command) ?? /--type=(\w+)/.exec(command) ?? [];
      const [inUser, inKernel] = readFileSync(`/proc/${id}/stat`, 'utf8').split(') ')[1].split(' ').slice(11);
      times.set(kind, (times.get(kind) ?? 0) + (+inUser + +inKernel) * TICK_MS);
    } catch {
      // The process ended meanwhile.
    }
  }
  return times;
}

function functionTimes({ nodes, samples, timeDeltas }) {
  const names = new Map(
    nodes.map(({ id, callFrame }) => [id, callFrame.functionName || `line ${callFrame.lineNumber}`]),
  );
  const times = new Map();
  for (const [index, id] of samples.entries())
    times.set(names.get(id), (times.get(names.get(id)) ?? 0) + timeDeltas[index] / 1000);
  return times;
}

const largest = (times, count) =>
  [...times]
    .sort(([, a], [, b]) => b - a)
    .slice(0, count)
    .map(([name, ms]) => `${name} ${Math.round(ms)}`)
    .join(', ');

/** Runs `work` under Chromium's profiler, and prints the milliseconds. */
export async function profiled(label, page, marker, work) {
  const session = await page.context().newCDPSession(page);
  await session.send('Profiler.enable');
  await session.send('Profiler.start');
  const before = processorTimes(marker);
  const result = await work();
  const spent = [...processorTimes(marker)].map(([kind, ms]) => [kind, ms - (before.get(kind) ?? 0)]);
  const { profile } = await session.send('Profiler.stop');
  console.log(`${label}, ${Math.round(result.ms)} ms`);
  console.log(`  processes: ${largest(spent, 5)}\n  page: ${largest(functionTimes(profile), 16)}`);
  return result;
}
