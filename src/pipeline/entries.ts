import { fitName } from '../download/names/fit-name.js';
import type { Header } from '../formats/entry.js';
import type { OutgoingEntry } from '../formats/format.js';
import { cleanPath } from '../inputs/names.js';
import type { Part } from '../platform/bytes.js';
import { isBytes } from '../platform/bytes.js';
import { readBlob } from '../platform/chunks.js';
import { crc32 } from '../platform/crc32.js';
import { breathe } from '../platform/waiting.js';
import { storageError } from '../storage/failures.js';
import type { SavedEntry } from '../storage/records.js';
import type { HeaderMaker } from './headers.js';
import type { History } from './history.js';
import type { Manifest } from './manifest.js';
import { skippedOf } from './skipped.js';
import type { Transfer } from './transfer.js';
import { SMALL } from './transfer.js';
import type { EntryReport, Needs } from './types.js';

export interface EntriesContext {
  needs: Needs;
  report: EntryReport;
  makeHeader: HeaderMaker;
  manifest: Manifest | undefined;
  history: History;
  isReproducible: boolean;
}

/** An entry on its way to a writer. A manifest's files have no transfer. */
export type Passed = OutgoingEntry & { transfer?: Transfer };

/** For an entry whose content has ended. */
export function savedOf({ name, type, size, linkname }: Header, { label, sum, unverified }: Transfer): SavedEntry {
  return { path: cleanPath(label), name, type, size, linkname, sum, unverified };
}

/** Presents transfers to a writer: each under its final name, with its content in order. */
export async function* toEntries(transfers: AsyncIterable<Transfer>, context: EntriesContext): AsyncGenerator<Passed> {
  const { report, makeHeader, manifest, history } = context;
  const contestable = new Map<string, () => boolean>();
  for await (const transfer of transfers) {
    const { item, label, size = 0, mtime, error, offer, content, mediaType } = transfer;
    if (error) report.skipped.push(skippedOf(item, label, error));
    if (transfer.state === 'omitted') continue;
    const header = makeHeader(
      item,
      label,
      size,
      mtime,
      fitName(label, offer, { head: content.head, size: transfer.size ?? Infinity }),
    );
    if (!header) continue;
    // Whether a large entry is complete by now is a matter of timing, which must not show in a reproducible archive.
    const isLate = context.isReproducible && transfer.flow.isEarlyNow && size > SMALL;
    const checksum = (): number | undefined =>
      transfer.state === 'complete' && !(isLate && content.body.taken < size) ? content.checksum : undefined;
    yield { header, mediaType, content: partsOf(transfer, context), checksum, transfer };
    if (transfer.unverified) report.unverified.push(header.name);
    const { isContested } = transfer.source ?? transfer;
    if (isContested && !transfer.unverified && !item.integrity) contestable.set(header.name, isContested);
    const saved = savedOf(header, transfer);
    manifest?.add(saved);
    history.add(saved, item.input);
    await breathe();
  }
  for (const [name, isContested] of contestable) if (isContested()) report.unverified.push(name);
  const skipped = [...history.stillLeftOut, ...report.skipped];
  for (const { header, bytes } of manifest?.files(makeHeader, skipped, history.leftOut.length > 0) ?? []) {
    yield { header, content: [bytes], checksum: () => crc32(bytes) };
  }
}

/**
 * Ends once all of the content has been taken and checked.
 * @param least How many bytes must have come before any are taken.
 */
export async function* partsOf(
  transfer: Transfer,
  { needs }: Pick<EntriesContext, 'needs'>,
  least = (): number => 1,
): AsyncGenerator<Part> {
  const { content, flow, waiting } = transfer;
  for (;;) {
    const isLoading = transfer.state === 'loading';
    if (isLoading) await waiting.until(() => content.ready >= least() || transfer.state !== 'loading');
    const part = await content.body.take();
    if (!part) return;
    flow.touch();
    transfer.changed();
    if (isLoading) transfer.offerRoom();
    if (isBytes(part) || needs.content === 'references') yield part;
    else {
      for await (const bytes of readBlob(part, storageError)) {
        waiting.signal.throwIfAborted();
        yield bytes;
      }
      content.body.release();
    }
  }
}
