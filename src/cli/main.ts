#!/usr/bin/env node
import { readFileSync } from 'node:fs';
import { HELP, parse } from './arguments.js';
import { create } from './create/create.js';
import { extract } from './extract/extract.js';
import { list } from './list.js';
import { handleSignals } from './signals.js';
import { fail, print } from './terminal.js';

/** What a shell reports of a program that a closed pipe has ended. */
const BROKEN_PIPE = 141;

async function main(): Promise<void> {
  const args = parse(process.argv.slice(2));
  if (args.command === 'help') return print(HELP);
  if (args.command === 'version') {
    return print(`tarhaul ${JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8')).version}`);
  }
  await { create, list, extract }[args.command](args);
}

function end(error: unknown): never {
  if (Object(error).code === 'EPIPE') process.exit(BROKEN_PIPE);
  fail(error);
  process.exit();
}

process.stdout.on('error', end);
handleSignals();
await main().catch(end);
