import { posix, resolve } from 'node:path';
import { type BundleOptions, bundle, type FilterEntry, type Input } from 'tarhaul';
import type { Arguments } from '../arguments.js';
import { shownName } from '../list.js';
import { isUrl, type Name, namesOf } from '../operands.js';
import { entriesOf } from '../source.js';
import { clearProgress, print, showProgress, warn } from '../terminal.js';
import { writeArchive } from './output.js';
import { archiveName, portable, Walker } from './walker.js';

function formatOf({ file = '', gzip }: Arguments): BundleOptions {
  if (/\.zip$/i.test(file)) return { format: 'zip', deflate: true };
  if (/\.(bz2|tbz2?|xz|txz|zst|tzst|lzma|lz4?|7z|rar)$/i.test(file))
    throw new Error(`${file}: tarhaul writes tar, tar.gz and zip only. Pipe a tar through another compressor.`);
  return { gzip: gzip || /\.(gz|tgz)$/i.test(file) };
}

async function* inputsOf(names: Name[], walker: Walker, args: Arguments): AsyncGenerator<Input> {
  for (const { text, directory, isListed } of names) {
    if (isUrl(text)) yield text;
    else if (isListed || !text.startsWith('@')) yield* walker.walk(resolve(directory, text), archiveName(text));
    else {
      const other = text.slice(1);
      for await (const entry of entriesOf(
        other === '-' ? undefined : isUrl(other) ? other : resolve(directory, other),
      )) {
        const name = archiveName(entry.name);
        if (name) yield { ...(args.portable ? portable(entry) : entry), name };
      }
    }
  }
  for (const name of walker.namedOwn) {
    if (walker.namedOwn.length === names.length)
      throw new Error(`${name} cannot be both the archive and all that is in it.`);
    warn(`${name} is the archive itself, and is left out`);
  }
}

export async function create(args: Arguments): Promise<void> {
  const { file, prefix, mtime, verbose } = args;
  const format = formatOf(args);
  const names = await namesOf(args.operands);
  if (!names.length) throw new Error('There is nothing to put in the archive. Name a path or a URL.');
  const filter = (entry: FilterEntry): boolean => {
    if (verbose)
      print(
        shownName({ ...entry, name: posix.join(prefix ?? '', entry.name) }),
        file ? process.stdout : process.stderr,
      );
    return true;
  };
  const onProgress = process.stderr.isTTY ? showProgress : undefined;
  await writeArchive(file, async function* (own) {
    const walker = new Walker({ ...args, hasHardLinks: format.format !== 'zip', own });
    // A plain list is checked before the first request, and gives a percentage.
    const inputs = names.every(({ text }) => isUrl(text))
      ? names.map(({ text }) => text)
      : inputsOf(names, walker, args);
    const job = bundle(inputs, { ...format, prefix, mtime, filter, onProgress });
    yield* job;
    clearProgress();
    for (const { from, to } of job.report.renamed) warn(`${from} is stored as ${to}`);
    for (const name of job.report.unverified)
      warn(`${name} may be incomplete: its server gave no way to confirm its end`);
  });
}
