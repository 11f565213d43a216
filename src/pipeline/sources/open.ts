import { type Item, isRemote } from '../../inputs/item.js';
import { load } from '../../platform/load.js';
import { now } from '../../platform/waiting.js';
import { BufferedSource } from './buffered.js';
import { fetchInto } from './remote.js';
import type { Environment, Open, Producer } from './sink.js';

const copyBytes: Producer = async (sink) => {
  await sink.append(sink.item.bytes ?? new Uint8Array());
  return {};
};

/** Kept, so that files that are asked for in one task are read in one batch. */
let files: typeof import('./files.js') | undefined;

const readFile: Producer = async (sink, { network }) => {
  if (sink.item.stream) network.concurrency.noteStart(now());
  files ??= await load('files and streams', () => import('./files.js'));
  await files.readInto(sink);
  return {};
};

const transform: Producer = async (...args) =>
  (await load('pipeThrough', () => import('./transform.js'))).transformInto(...args);

const join: Producer = async (...args) => (await load('blocks', () => import('./blocks.js'))).joinInto(...args);

function producerOf(item: Item): Producer {
  if (item.source) return transform;
  if (item.blocks) return join;
  if (isRemote(item)) return fetchInto;
  return item.bytes ? copyBytes : readFile;
}

/** Gives the function that opens a job's sources. */
export function opener(environment: Environment): Open {
  const open: Open = (item, needs, observer) =>
    new BufferedSource(item, needs, observer, environment, (sink) => producerOf(item)(sink, environment, open));
  return open;
}
