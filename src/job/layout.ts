import { type Piece, readBlob } from '../bytes.js';
import { collect } from '../inputs/collect.js';
import { unreadable } from '../inputs/item.js';
import { storageError } from '../spool/store.js';
import type { ArchiveWriter } from '../tar/header.js';
import { breathe } from '../waiting.js';
import { headerMaker } from './headers.js';
import { Queue } from './queue.js';
import type { Run } from './run.js';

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
