import type { ArchiveEntry } from '../formats/entry.js';
import { ignore } from '../platform/errors.js';
import { checkNameLimit } from '../platform/name-limit.js';
import { breathe, now } from '../platform/waiting.js';
import { Content } from './entry.js';
import { Limits } from './limits.js';
import { openMembers } from './members.js';
import type { Reading } from './reading.js';
import { checkReadOptions, selector } from './select.js';
import { openSource } from './source.js';
import type { ArchiveSource, ReadOptions } from './types.js';

const PROGRESS_MS = 100;
/** Looking at the clock costs as much as reading a small entry, so it is done once in this many. */
const ENTRIES_PER_LOOK = 32;

/**
 * The entries of an archive, as it streams. Content that is not read is skipped.
 * A compressed archive's checksum is at its end, so damage may only show after the last entry.
 *
 * @example
 * for await (const entry of entries(file, { glob: '*.json' })) console.log(entry.name, await entry.json());
 */
export function entries(source: ArchiveSource, options: ReadOptions = {}): AsyncGenerator<ArchiveEntry, void> {
  return readEntries(source, options);
}

interface Purpose {
  /** Most content will not be read, so a URL is worth reading in ranges. */
  mayJump?: boolean;
  limits?: Limits;
}

export async function* readEntries(
  archive: ArchiveSource,
  options: ReadOptions,
  { mayJump = false, limits = new Limits(options) }: Purpose = {},
): AsyncGenerator<ArchiveEntry, void> {
  checkReadOptions(options);
  const { signal, onProgress } = options;
  const select = await selector(options);
  const source = await openSource(archive, options, mayJump);
  let bytes = 0;
  let due = 0;
  const reached = (offset: number): void => {
    bytes = Math.max(bytes, offset);
    if (!onProgress || now() < due) return;
    due = now() + PROGRESS_MS;
    onProgress({
      fraction: Math.min(0.999, bytes / (source.size ?? Infinity) || 0),
      bytes,
      totalBytes: source.size,
      files: limits.entries,
    });
  };
  const reading: Reading = { source, options, limits, reached, closers: [source.close] };
  let content: Content | undefined;
  try {
    const members = await openMembers(reading);
    for (let member = await members.next(); member; member = await members.next()) {
      checkNameLimit(member.info.name);
      checkNameLimit(member.info.linkname);
      limits.count(member.info.name, member.info.size);
      if (limits.entries % ENTRIES_PER_LOOK === 0) await breathe();
      signal?.throwIfAborted();
      const info = select(member.info);
      if (!info) continue;
      limits.checkEntry(info.name, info.size);
      content = new Content(member, signal);
      yield content.attach(info);
      content.passed = true;
      if (content.busy) await content.busy;
    }
    await members.verify?.();
    bytes = source.size ?? bytes;
    onProgress?.({ fraction: 1, bytes, totalBytes: bytes, files: limits.entries });
  } finally {
    if (content) content.passed = true;
    // A loop may be left with a read under way, as in `return entry.text()`.
    await content?.busy?.catch(ignore);
    for (const close of reading.closers) close();
  }
}
