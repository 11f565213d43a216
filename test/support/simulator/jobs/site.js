// The files of a plan as they are now, on the server and in the app, and the inputs that stand for them.
import { createHash } from 'node:crypto';
import { content } from '../../content.js';
import { EPOCH } from '../clock.js';
import { Blob, File } from '../page.js';
import { hostedFile, Server } from '../server.js';
import { KiB, SECOND } from '../units.js';

/** More than the library compares of a file's start or end. */
const SHARED_ENDS = 24 * KiB;
const LONG_AGO = EPOCH - 100 * 86_400 * SECOND;

/** What `pipeThrough` undoes. It depends on the place, so bytes that come twice or out of order show. */
export const masked = (bytes, offset = 0) => bytes.map((byte, index) => byte ^ ((offset + index) % 251));

/** What the user is to get of a version. */
export const plainOf = ({ isPiped }, bytes) => (isPiped ? masked(bytes) : bytes);

/** Lookalikes differ in their middle only, and have one ETag and one date. */
function firstVersion({ id, size, looksLike }, seed) {
  const bytes = content(`${seed} ${id}`, size);
  if (looksLike === undefined) return bytes;
  const other = content(`${seed} ${looksLike}`, size);
  bytes.copy(other, SHARED_ENDS, SHARED_ENDS, size - SHARED_ENDS);
  return other;
}

/** Gives a file its next version, or with `swapped` other bytes under the same validators. */
export function change(file, kind, now) {
  const old = file.versions[file.version];
  const fresh = (size) => content(`${file.id} ${file.version} ${now}`, size);
  if (kind === 'swapped') {
    file.versions[file.version] = fresh(old.length);
    return;
  }
  const edited = Math.floor(0.8 * old.length);
  const next = {
    replaced: () => fresh(old.length),
    resized: () => fresh(old.length + 1 + (now % 700)),
    grown: () => Buffer.concat([old, fresh(1 + Math.floor(old.length / 3))]),
    shrunk: () => old.subarray(0, edited),
    edited: () => old.map((byte, index) => (index >= 0.55 * old.length && index < edited ? byte + 1 : byte)),
  }[kind]();
  file.version = file.versions.push(next) - 1;
  file.modified = Math.max(file.modified, EPOCH + now) + SECOND;
}

export function siteOf(plan) {
  const files = plan.files.map((file) => ({
    ...hostedFile({ ...file, size: 0 }, plan.seed),
    size: file.size,
    versions: [firstVersion(file, plan.seed)],
    // A File's name, size and date are evidence, so lookalikes have other dates.
    modified: LONG_AGO - (file.kind === 'File' ? file.id * SECOND : 0),
    change: {},
  }));
  for (const file of files)
    file.hostedBlocks = Array.from({ length: file.blocks?.count }, (_, at) => blockOf(file, at));
  function fileAt({ pathname, searchParams }) {
    const file = files[pathname === '/get' ? searchParams.get('id') : pathname.split('/')[1]];
    return file.hostedBlocks[searchParams.get('block') ?? /\/block(\d+)$/.exec(pathname)?.[1]] ?? file;
  }
  return { files, fileAt, Server: SiteServer };
}

function pieceOf({ blocks }, bytes, index) {
  const startOf = (at) => Math.floor((at * bytes.length) / blocks.count);
  return bytes.subarray(startOf(index), startOf(index + 1));
}

/** To the server it is a file, which changes with the whole. All blocks of a file have one ETag. */
function blockOf(file, index) {
  const { count, arePiped } = file.blocks;
  const breaks =
    index === count >> 1 ? file.breaks.map((each) => ({ ...each, at: Math.floor(each.at / count / 2) })) : [];
  const stored = (bytes) => (arePiped ? masked(pieceOf(file, bytes, index)) : pieceOf(file, bytes, index));
  return Object.defineProperties(hostedFile({ ...file, size: 0, breaks }), {
    versions: { get: () => file.versions.map(stored) },
    version: { get: () => file.version },
    modified: { get: () => file.modified },
    missing: { get: () => file.missing && index === count - 1 },
  });
}

class SiteServer extends Server {
  #clock;

  constructor(settings, files, clock, random) {
    super(settings, files, clock, random);
    this.#clock = clock;
  }

  answer(file, url, asked) {
    if (file.changesAt?.request === file.asked + 1) change(file, file.changesAt.kind, this.#clock.now);
    const { id, looksLike, version, name, served, modified } = file;
    const answer = super.answer(file, url, asked);
    if (!answer.isFile) return answer;
    const { headers } = answer;
    headers.etag &&= headers.etag.replace(name, version ? id : (looksLike ?? id));
    headers['last-modified'] &&= new Date(modified).toUTCString();
    if (served !== 'by name') headers['content-disposition'] = `attachment; filename="${name}"`;
    return answer;
  }
}

function urlOf({ id, origin, name, served }, signature, block) {
  const paths = { 'by query': `get?id=${id}`, 'by name': `${id}/${name}`, 'by number': `${id}/${id}`, 'by path': name };
  const url = new URL(`/${paths[served]}`, origin);
  if (block !== undefined && served === 'by query') url.searchParams.set('block', block);
  else if (block !== undefined) url.pathname += `/block${block}`;
  if (signature) url.searchParams.set('signature', signature);
  return url.href;
}

function unmasker() {
  let offset = 0;
  const transform = (bytes, controller) => {
    controller.enqueue(masked(bytes, offset));
    offset += bytes.length;
  };
  return new TransformStream({ transform });
}

async function* inChunks(bytes) {
  for (let offset = 0; offset < bytes.length; offset += 700) yield new Uint8Array(bytes.subarray(offset, offset + 700));
}

function blocksOf(file, signature) {
  const { count, isLazy, haveKeys, haveSizes, arePiped } = file.blocks;
  let signed = 0;
  const list = Array.from({ length: count }, (_, index) => ({
    src: file.isRenewed ? () => urlOf(file, `${signature}-${++signed}`, index) : urlOf(file, signature, index),
    key: haveKeys ? `${index}` : undefined,
    size: haveSizes ? pieceOf(file, file.versions[file.version], index).length : undefined,
    pipeThrough: arePiped ? unmasker : undefined,
  }));
  async function* lazily() {
    yield* list;
  }
  return isLazy ? { [Symbol.asyncIterator]: lazily } : list;
}

/** What the app passes for a file. */
export function inputOf(file, signature, signal) {
  const { id, kind, name, isNamed, hasKey, given, isPiped, isRenewed, modified } = file;
  if (kind === 'link') return { name, type: 'link', linkname: file.linkname };
  const bytes = file.versions[file.version];
  const entry = {};
  if (isNamed) entry.name = name;
  if (hasKey) entry.key = `key ${id}`;
  if (isPiped) entry.pipeThrough = unmasker;
  if (given === 'size') entry.size = bytes.length;
  if (given === 'integrity')
    entry.integrity = `sha256-${createHash('sha256').update(plainOf(file, bytes)).digest('hex')}`;
  if (file.blocks) return { ...entry, src: blocksOf(file, signature) };
  if (kind === 'download') {
    let signed = 0;
    entry.src = isRenewed ? () => urlOf(file, `${signature}-${++signed}`) : urlOf(file, signature);
    if (file.timesOut) entry.src = new Request(entry.src, { signal });
    return Object.keys(entry).length === 1 && !isRenewed ? entry.src : entry;
  }
  const data = {
    bytes: () => new Uint8Array(bytes),
    Blob: () => new Blob([bytes]),
    File: () => new File([bytes], name, { lastModified: modified }),
    stream: () => inChunks(bytes),
  }[kind]();
  return { ...entry, data };
}
