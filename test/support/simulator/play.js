// Runs a plan's job in a world: through the library's public API, or with nothing but `fetch`.
import { createHash } from 'node:crypto';
import { globalsOf } from './page.js';
import { SECOND } from './units.js';

/** Longer than every wait that a plan can cause. */
const LIMIT_MS = 20 * 60 * SECOND;
const PLAIN_AT_ONCE = 6;

/** Gives a function that hands out the library as if it had just been loaded, in a page with the given globals. */
export function loaderOf(script) {
  let load;
  return (globals) => {
    const names = Object.keys(globals).join();
    const reload = `(globals) => { ({ ${names} } = globals); for (const reset of resets) reset(); return tarhaul; }`;
    load ??= new Function('first', `'use strict'; let { ${names} } = first, resets = []; ${script}; return ${reload};`)(
      globals,
    );
    return load(globals);
  };
}

/** Gives `{ bytes, report }` or `{ error, report }`, or `undefined` if the job does not end. */
export async function play(load, world) {
  const { plan, clock } = world;
  const library = load(globalsOf(world));
  const options = { ...plan.options, storage: 'memory', fetch: plan.ownFetch ? world.fetch : undefined };
  const entries = world.files.map(entryOf);
  const job = plan.call === 'download' ? library.download(entries[0], options) : library.bundle(entries, options);
  if (plan.pause) {
    const call = (method) => () => {
      world.log(() => `${method}()`);
      job[method]();
    };
    clock.after(plan.pause.at, call('pause'));
    clock.after(plan.pause.at + plan.pause.lasts, call('resume'));
  }
  let outcome;
  const output = plan.output === 'blob' ? job.blob().then((blob) => blob.content) : read(job.stream(), world);
  output
    .then(
      (bytes) => ({ bytes }),
      (error) => ({ error }),
    )
    .then((result) => {
      outcome = { ...result, report: job.report };
      world.log(() => `the job ends: ${result.error ?? `${result.bytes.length} bytes`}`);
    });
  await clock.run(LIMIT_MS, () => outcome || world.faults.length);
  // Time to close what is still open.
  if (outcome) await clock.run(clock.now + SECOND);
  return outcome;
}

function urlOf({ origin, name, query, renewed }, signature) {
  return `${origin}/${name}${query || renewed ? `?${query ?? 'token'}=${signature}` : ''}`;
}

function entryOf(file) {
  const { name, size, given, renewed, versions } = file;
  let signature = 1;
  const entry = { name, src: renewed ? () => urlOf(file, signature++) : urlOf(file, signature) };
  if (given === 'size') entry.size = size;
  if (given === 'integrity') entry.integrity = `sha256-${createHash('sha256').update(versions[0]).digest('base64')}`;
  return entry;
}

async function read(stream, { plan, clock }) {
  const reader = stream.getReader();
  const chunks = [];
  for (let next = await reader.read(); !next.done; next = await reader.read()) {
    chunks.push(next.value);
    if (!plan.reader) continue;
    const { rate, rest } = plan.reader;
    await clock.sleep((next.value.length * SECOND) / rate + (chunks.length === 3 ? rest : 0));
  }
  return Buffer.concat(chunks);
}

/** Whether one request for each file, with no retry, brings them all whole. */
export async function playPlain(world) {
  const queue = [...world.files];
  let whole = 0;
  const work = async () => {
    for (let file = queue.shift(); file; file = queue.shift()) {
      const response = await world.fetch(urlOf(file, 1));
      const bytes = Buffer.from(await response.arrayBuffer());
      if (response.status === 200 && bytes.equals(file.versions[0])) whole++;
    }
  };
  for (let count = 0; count < PLAIN_AT_ONCE; count++) work().catch(() => {});
  await world.clock.run(LIMIT_MS);
  return whole === world.files.length;
}
