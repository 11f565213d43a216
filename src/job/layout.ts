import type { Piece } from '../bytes.js';
import type { Collection } from '../inputs/collect.js';
import type { ArchiveWriter } from '../tar/header.js';
import { breathe } from '../waiting.js';
import type { Context } from './context.js';
import { headerMaker } from './headers.js';
import { Queue } from './queue.js';

/** The archive, piece by piece. */
export async function* layOut(collection: Collection, writer: ArchiveWriter, context: Context): AsyncGenerator<Piece> {
  const makeHeader = headerMaker(context.options, context.report.renamed);
  for await (const transfer of new Queue(context).run(collection)) {
    const { item, label, size = 0, mtime, body } = transfer;
    const header = makeHeader(item, label, size, mtime);
    if (!header) continue;
    yield writer.open(header);
    for (let piece = await body.take(); piece; piece = await body.take()) yield piece;
    yield writer.close(header);
    await breathe();
  }
  yield* writer.end();
}
