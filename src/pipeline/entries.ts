import type { ArchiveWriter } from '../formats/tar/header.js';
import { collect } from '../inputs/collect.js';
import { unreadable } from '../inputs/item.js';
import type { Run } from '../job/run.js';
import { type Piece, readBlob } from '../platform/bytes.js';
import { breathe } from '../platform/waiting.js';
import { storageError } from '../storage/store.js';
import { headerMaker } from './headers.js';
import { Queue } from './queue.js';

/** The archive, piece by piece. Where it flows, no piece is a Blob. */
export async function* layOut(inputs: unknown, writer: ArchiveWriter, run: Run): AsyncGenerator<Piece> {
  const { options, report } = run;
  const collection = collect(inputs, options);
  const makeHeader = headerMaker(options, writer, report);
  await run.prepare();
  for await (const transfer of new Queue(run).inOrder(collection)) {
    const { item, label, size = 0, mtime, error } = transfer;
    if (error) report.skipped.push({ name: label, error });
    if (transfer.state === 'omitted') continue;
    const header = makeHeader(item, label, size, mtime, transfer.fittedName);
    if (!header) continue;
    yield writer.open(header);
    for (let piece = await transfer.take(); piece; piece = await transfer.take()) {
      if (piece instanceof Uint8Array) writer.see?.(piece);
      else if (run.flowing || writer.see) {
        for await (const bytes of readBlob(piece, (cause) =>
          item.blob ? unreadable(label, cause) : storageError(cause),
        )) {
          writer.see?.(bytes);
          run.signal.throwIfAborted();
          if (run.flowing) yield bytes;
        }
        if (run.flowing && !run.journal) run.spool.trim();
        if (run.flowing) continue;
      }
      yield piece;
    }
    if (transfer.unverified) report.unverified.push(header.name);
    yield writer.close(header);
    await breathe();
  }
  yield* writer.end();
}
