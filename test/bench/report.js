export const median = (runs, field) => runs.map((run) => run[field]).sort((a, b) => a - b)[runs.length >> 1];
const most = (runs, field) => Math.max(...runs.map((run) => run[field]));

/** In Markdown, with its columns lined up. */
export function printTable(head, rows) {
  const lines = [head, head.map(() => '---'), ...rows].map((cells) => cells.map(String));
  const widths = head.map((_, column) => lines.reduce((width, cells) => Math.max(width, cells[column].length), 0));
  for (const cells of lines) console.log(`| ${cells.map((cell, column) => cell.padEnd(widths[column])).join(' | ')} |`);
}

/** @param tenth The results of the row with a tenth of the work. */
export function printRow({ title }, results, { tenth }) {
  const ours = results.tarhaul && median(results.tarhaul, 'ms');
  console.log(`\n### ${title}\n`);
  printTable(
    ['library', 'median ms', 'spread', 'tarhaul ÷ this', 'memory MiB, median (most)', 'longest task ms', 'bytes'],
    Object.entries({ ...results, ...(tenth?.tarhaul && { 'tarhaul, a tenth': tenth.tarhaul }) }).map(
      ([library, runs]) => {
        const times = runs.map(({ ms }) => Math.round(ms));
        return [
          library,
          Math.round(median(runs, 'ms')),
          `${Math.min(...times)}–${Math.max(...times)}`,
          (ours / median(runs, 'ms')).toFixed(2),
          `${median(runs, 'memory')} (${most(runs, 'memory')})`,
          most(runs, 'longestTask') || 'none over 50',
          runs[0].size ?? '',
        ];
      },
    ),
  );
}
