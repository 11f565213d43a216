import { posix } from 'node:path';
import { type BundleOptions, bundle, type FilterEntry, type Input } from 'tarhaul';
import { archiveExtension } from '#archive-names';
import type { Arguments } from '../arguments.js';
import { shownName } from '../list.js';
import { warnOfProxy } from '../network.js';
import { isUrl, type Name, namesOf } from '../operands.js';
import { within } from '../paths.js';
import { entriesOf } from '../source.js';
import { clearProgress, explain, print, showProgress, warn } from '../terminal.js';
import { writeArchive } from './output.js';
import { archiveName, portable, Walker } from './walker.js';

function formatOf({ file = '', gzip }: Arguments): BundleOptions {
  const { kind } = archiveExtension(file) ?? {};
  if (kind === 'zip') return { format: 'zip', deflate: true };
  if (kind === 'other')
    throw new Error(`${file}: tarhaul writes tar, tar.gz and zip only. Pipe a tar through another compressor.`);
  return { gzip: gzip || kind === 'tar.gz' };
}

/** As in GNU tar, "link/" is the link itself, and "link/." is the folder that it points to. */
const pathOf = ({ directory, text }: Name): string => within(directory, text.replace(/(?<=[^/])\/+$/, ''));

async function* inputsOf(names: Name[], walker: Walker, args: Arguments): AsyncGenerator<Input> {
  for (const given of names) {
    const { text, directory, isListed } = given;
    if (isUrl(text)) yield text;
    else if (isListed || !text.startsWith('@')) yield* walker.walk(pathOf(given), archiveName(text));
    else {
      const other = text.slice(1);
      for await (const entry of entriesOf(
        other === '-' ? undefined : isUrl(other) ? other : within(directory, other),
        args,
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
  const { file, prefix, mtime, verbose, base, headers } = args;
  const format = formatOf(args);
  const names = await namesOf(args.operands);
  if (!names.length) throw new Error('There is nothing to put in the archive. Name a path or a URL.');
  const urls = names.map(({ text }) => text).filter(isUrl);
  urls.forEach(warnOfProxy);
  // This holds each entry in memory until it is whole, so the walker looks after local files where it can.
  const onError = args.ignoresFailures && urls.length ? 'skip' : 'fail';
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
    const inputs = urls.length === names.length ? urls : inputsOf(names, walker, args);
    const job = bundle(inputs, {
      ...format,
      prefix,
      mtime,
      base,
      filter,
      onProgress,
      onError,
      fetchOptions: { headers },
    });
    yield* job;
    clearProgress();
    const { skipped } = job.report;
    for (const { error } of skipped) warn(`left out ${explain(error)}`);
    if (walker.failures + skipped.length && job.progress.files <= skipped.length)
      throw new Error('Nothing could be read.');
    for (const { from, to } of job.report.renamed) warn(`${from} is stored as ${to}`);
    for (const name of job.report.unverified)
      warn(`${name} may be incomplete: its server gave no way to confirm its end`);
  });
}
