// Tables for the rows that fetch from nginx, and how their medians stand to the targets.
import { MiB } from '../support/content.js';
import { median, printTable } from './report.js';

const seconds = (ms) => (ms / 1000).toFixed(2);
const ratio = (runs, others, field) => median(runs, field) / median(others, field);

function spread(runs) {
  const times = runs.map(({ ms }) => ms);
  return `${seconds(Math.min(...times))}–${seconds(Math.max(...times))}`;
}

function judged(value, limit, digits = 3) {
  const verdict = limit ? ` (at most ${limit}: ${value <= limit ? 'met' : 'MISSED'})` : '';
  return value.toFixed(digits) + verdict;
}

export function printWire({ title, path, ours = ['tarhaul'], target }, results, { files }) {
  const size = files.reduce((sum, [, size]) => sum + size, 0);
  const linkMs = (8 * size) / (1000 * path.megabits);
  console.log(`\n### ${title}: ${(size / MiB).toFixed(0)} MiB, which the link carries in ${seconds(linkMs)} s\n`);
  printTable(
    ['contender', 'median s', 'spread', '÷ link', 'MiB on the wire', '÷ files', 'requests', 'memory MiB'],
    Object.entries(results).map(([name, runs]) => [
      name,
      seconds(median(runs, 'ms')),
      spread(runs),
      (median(runs, 'ms') / linkMs).toFixed(2),
      (median(runs, 'bytes') / MiB).toFixed(1),
      (median(runs, 'bytes') / size).toFixed(3),
      median(runs, 'requests'),
      median(runs, 'memory') ?? '',
    ]),
  );
  console.log();
  const names = Object.keys(results);
  for (const rival of names.filter((name) => !ours.includes(name))) {
    const limits = rival === target?.rival ? target : {};
    for (const name of names.filter((name) => ours.includes(name))) {
      const of = (field) => judged(ratio(results[name], results[rival], field), limits[field]);
      console.log(`- ${name} ÷ ${rival}: time ${of('ms')}, bytes ${of('bytes')}`);
    }
  }
}

/** @param tenth The results of the row with a tenth of the files. */
export function printSmallFiles({ title, target = {} }, results, { files, tenth }) {
  console.log(`\n### ${title}: ${files.length.toLocaleString('en')} files\n`);
  printTable(
    ['contender', 'median s', 'spread', 'ms a file', 'requests', 'memory growth MiB'],
    Object.entries(results).map(([name, runs]) => [
      name,
      seconds(median(runs, 'ms')),
      spread(runs),
      (median(runs, 'ms') / files.length).toFixed(3),
      median(runs, 'requests'),
      median(runs, 'memory'),
    ]),
  );
  console.log();
  const { blob, ...rivals } = results;
  if (!blob) return;
  for (const [name, runs] of Object.entries(rivals)) {
    const time = judged(ratio(blob, runs, 'ms'), target[name]);
    const memory = judged(median(blob, 'memory') - median(runs, 'memory'), target[name] && target.memory, 0);
    console.log(`- blob ÷ ${name}: time ${time}; MiB more memory: ${memory}`);
  }
  if (tenth?.blob) {
    console.log(`- a file ÷ one among a tenth as many: ${judged(ratio(blob, tenth.blob, 'ms') / 10, target.tenth)}`);
  }
}

/** nginx counts what it has handed to the kernel, whose buffer runs up to some MiB ahead of the wire. */
export function printRequests({ log, began }) {
  console.log();
  printTable(
    ['start s', 'took s', 'connection', 'request', 'range', 'status', 'bytes'],
    log.map(({ start, ms, connection, method, name, range, status, bytes }) => [
      seconds(start - began),
      seconds(ms),
      connection,
      `${method} ${name}`,
      range.replace('bytes=', ''),
      status,
      bytes,
    ]),
  );
  console.log();
}
