import { readFileSync } from 'node:fs';
import { bzip2 } from 'tarhaul/bzip2';
import { lzma } from 'tarhaul/lzma';
import { entries } from 'tarhaul/read';
import { xz } from 'tarhaul/xz';
import { zip } from 'tarhaul/zip';
import { zstd } from 'tarhaul/zstd';
import { makeFolder } from './folder.js';
import { fingerprint, GNU_TAR, run, scratch } from './judge.js';

export const formats = [zip, bzip2, xz, lzma, zstd];

/** A tar of { path: data } by GNU tar, in that order. */
export const gnuTar = (files, ...flags) =>
  run(GNU_TAR, ['-cf', '-', ...flags, ...Object.keys(files)], { cwd: makeFolder(files) });

export const compress = (tool, input, ...flags) => run(tool, ['-c', ...flags], { input });

/** Runs a tool that takes the archive's path as its last flag, in a folder of `files`. */
export function madeBy(tool, flags, files) {
  const path = `${scratch()}/out.zip`;
  run(tool, [...flags, path, ...Object.keys(files)], { cwd: makeFolder(files) });
  return readFileSync(path);
}

/** A stream of `bytes` in chunks whose sizes take turns. */
export function inChunks(bytes, ...sizes) {
  let offset = 0;
  let turn = 0;
  const pull = (controller) => {
    if (offset >= bytes.length) return controller.close();
    const size = sizes[turn++ % sizes.length];
    controller.enqueue(new Uint8Array(bytes.subarray(offset, offset + size)));
    offset += size;
  };
  return new ReadableStream({ pull }, { highWaterMark: 0 });
}

/** The same archive as each kind of source. */
export const sources = (bytes) => [
  bytes,
  new Blob([bytes]),
  inChunks(bytes, 1, 7, 511, 513, 70_001),
  new Response(bytes),
];

/** What our reader finds, in the shape of `readTree`. */
export async function treeOf(source, options) {
  const tree = {};
  for await (const entry of entries(source, { formats, ...options })) {
    if (entry.type !== 'directory')
      tree[entry.name] = fingerprint(entry.linkname ? `-> ${entry.linkname}` : await entry.bytes());
  }
  return tree;
}

/** Gives a changed header the right checksum again. */
export function reseal(bytes, offset = 0) {
  const sum = bytes
    .fill(32, offset + 148, offset + 156)
    .subarray(offset, offset + 512)
    .reduce((total, byte) => total + byte, 0);
  bytes.write(`${sum.toString(8).padStart(6, '0')}\0`, offset + 148, 'latin1');
  return bytes;
}
