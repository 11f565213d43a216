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
