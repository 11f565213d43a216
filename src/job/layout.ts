import type { Piece } from '../bytes.js';
import { collect } from '../inputs/collect.js';
import type { ArchiveWriter } from '../tar/header.js';
import { breathe } from '../waiting.js';
import { headerMaker } from './headers.js';
import { Queue } from './queue.js';
import type { Run } from './run.js';

/** The archive, piece by piece. */
export async function* layOut(inputs: unknown, writer: ArchiveWriter, run: Run): AsyncGenerator<Piece> {
  const makeHeader = headerMaker(run.options, run.report.renamed);
  for await (const transfer of new Queue(run).inOrder(collect(inputs, run.options))) {
    const { item, label, size = 0, mtime } = transfer;
    const header = makeHeader(item, label, size, mtime);
    if (!header) continue;
    yield writer.open(header);
    for (let piece = await transfer.take(); piece; piece = await transfer.take()) yield piece;
    yield writer.close(header);
    if (run.flowing) run.spool.trim();
    await breathe();
  }
  yield* writer.end();
}
