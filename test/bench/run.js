// npm run bench -- [row ...] [--runs=3] [--only=blob,fetch] [--scale=2] [--requests] [--firefox] [--profile] [--list]
//
// A row's name cut at a hyphen stands for all that start so: "far", "far-h1". "wire" stands for the main rows on wire.
// --scale multiplies the files' sizes on wire, and their number in "small". --requests prints nginx's log of each run.
import { parseArgs } from 'node:util';
import { measureRow } from './measure.js';
import { MAIN_WIRE_ROWS } from './nginx-rows.js';
import { printRow, printTable } from './report.js';
import { ROWS } from './rows.js';
import { prepareWire, runOnWire } from './wire.js';

const flag = { type: 'boolean' };
const text = (value) => ({ type: 'string', default: value });
const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    runs: text('3'),
    scale: text('1'),
    only: { type: 'string' },
    requests: flag,
    firefox: flag,
    profile: flag,
    list: flag,
    // Set by the benchmark itself, when it starts again under wire for one row.
    'on-wire': flag,
  },
});

// A signal's default would leave the browser running.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));

function refuse(message) {
  console.error(message);
  process.exit(2);
}

function rowsCalled(name) {
  if (name === 'wire') return MAIN_WIRE_ROWS;
  const group = name in ROWS ? [name] : Object.keys(ROWS).filter((row) => row.startsWith(`${name}-`));
  return group.length ? group : refuse(`No row is called ${name}. --list shows them.`);
}

const usual = ({ ours = ['tarhaul'], rivals }) => [...ours, ...rivals];
const possible = (row) => [...usual(row), ...(row.onRequest ?? [])];
const chosen = (row) =>
  flags.only ? possible(row).filter((name) => flags.only.split(',').includes(name)) : usual(row);

async function runAgainOnWire(name) {
  const reason = prepareWire();
  if (reason) return console.log(`Skipping ${name}: ${reason}.`);
  const options = Object.entries(flags).map(([key, value]) => (value === true ? `--${key}` : `--${key}=${value}`));
  console.error(`\n${name}`);
  if (await runOnWire(ROWS[name].path, [process.argv[1], name, '--on-wire', ...options])) return;
  console.log(`${name} failed.`);
  process.exitCode = 1;
}

const all = {};

async function runHere(name) {
  const row = ROWS[name];
  const { results, files } = await measureRow(row, chosen(row), flags);
  all[name] = results;
  (row.print ?? printRow)(row, results, { files, tenth: all[row.tenTimes] });
}

if (!(flags.runs >= 1 && flags.scale > 0)) refuse('--runs and --scale take numbers above zero.');
if (flags.list) {
  printTable(
    ['row', 'work', 'contenders', 'only if named'],
    Object.entries(ROWS).map(([name, row]) => [name, row.title, usual(row).join(), row.onRequest ?? '']),
  );
  process.exit();
}

const names = positionals.length ? positionals.flatMap(rowsCalled) : Object.keys(ROWS).filter((n) => !ROWS[n].optional);
for (const name of names) {
  if (!chosen(ROWS[name]).length)
    console.log(`Skipping ${name}: its contenders are ${possible(ROWS[name]).join(', ')}.`);
  else if (ROWS[name].path && !flags['on-wire']) await runAgainOnWire(name);
  else await runHere(name);
}
process.exit();
