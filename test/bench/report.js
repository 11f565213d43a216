const median = (runs, field) => runs.map((run) => run[field]).sort((a, b) => a - b)[runs.length >> 1];
const most = (runs, field) => Math.max(...runs.map((run) => run[field]));

/**
 * Prints a Markdown table.
 * @param tenth tarhaul's runs on a tenth of the work.
 */
export function printRow({ title }, results, tenth) {
  const ours = results.tarhaul && median(results.tarhaul, 'ms');
  console.log(`\n### ${title}\n`);
  console.log(
    '| library | median ms | spread | tarhaul ÷ this | memory MiB, median (most) | longest task ms | bytes |',
  );
  console.log('| --- | --- | --- | --- | --- | --- | --- |');
  for (const [library, runs] of Object.entries({ ...results, ...(tenth && { 'tarhaul, a tenth': tenth }) })) {
    const times = runs.map(({ ms }) => Math.round(ms));
    const cells = [
      library,
      Math.round(median(runs, 'ms')),
      `${Math.min(...times)}–${Math.max(...times)}`,
      (ours / median(runs, 'ms')).toFixed(2),
      'memory' in runs[0] ? `${median(runs, 'memory')} (${most(runs, 'memory')})` : '',
      'longestTask' in runs[0] ? most(runs, 'longestTask') || 'none over 50' : '',
      runs[0].size ?? '',
    ];
    console.log(`| ${cells.join(' | ')} |`);
  }
}

/** Runs `work` under Chromium's profiler, and prints where the main thread's time went. */
export async function profiled(page, work) {
  const session = await page.context().newCDPSession(page);
  await session.send('Profiler.enable');
  await session.send('Profiler.start');
  const result = await work();
  const { nodes, samples, timeDeltas } = (await session.send('Profiler.stop')).profile;
  const names = new Map(
    nodes.map(({ id, callFrame }) => [id, callFrame.functionName || `line ${callFrame.lineNumber}`]),
  );
  const totals = new Map();
  for (const [index, id] of samples.entries())
    totals.set(names.get(id), (totals.get(names.get(id)) ?? 0) + timeDeltas[index] / 1000);
  const top = [...totals].sort(([, a], [, b]) => b - a).slice(0, 16);
  console.log(top.map(([name, ms]) => `${name} ${Math.round(ms)}`).join(', '));
  return result;
}
