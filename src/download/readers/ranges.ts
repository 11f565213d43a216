import type { Bytes } from '../../platform/bytes.js';
import { concat, equalBytes } from '../../platform/bytes.js';
import type { Version } from '../answers/version.js';
import { canContinue, overlapFor } from '../answers/version.js';
import { ask } from '../driver/ask.js';
import type { Request } from '../driver/request.js';
import { type Asking, type Remote, type Reply, Resource } from '../driver/resource.js';
import { connectionLost, FinalError } from '../failures.js';
import { responseName } from '../names/file-name.js';
import { isCrowded } from '../plan/retry.js';
import type { Network } from '../scheduler/network.js';

/** The server's ranges cannot be used after all. The file may still come in one piece. */
export class RangesFailed extends FinalError {
  constructor(entry: string) {
    super('network', 'its ranges do not fit together. It may have changed on the server.', { entry });
  }
}

/** Signatures come and go in the query. */
const pathOf = ({ url }: Response): string => url.replace(/[?#].*/, '');

/** Reads any part of one version of a remote file, with the retries of a download. */
export class RangeReader {
  readonly name: string;
  readonly size: number;
  readonly #resource: Resource;
  readonly #version: Version;
  /** Where the first answer came from. A redirect to another file may well give the same date and length. */
  readonly #path: string;
  /** The end of the last range, for the next to overlap with. */
  #last = { end: 0, tail: new Uint8Array() };

  private constructor(resource: Resource, version: Version, response: Response) {
    this.#resource = resource;
    this.#version = version;
    this.#path = pathOf(response);
    this.name = responseName(response, resource.label);
    this.size = version.length ?? 0;
  }

  /** Gives `undefined` for a file that is shorter than `least`, or whose parts could not be shown to fit together. */
  static async open(remote: Remote, network: Network, least: number): Promise<RangeReader | undefined> {
    const resource = new Resource(remote, network);
    const reply = resource.repeatable ? await firstHeaders(resource) : undefined;
    if (reply?.verdict.kind !== 'accepted') return undefined;
    const { version } = reply.verdict;
    if ((version.length ?? 0) < least || !resource.takesRanges || !canContinue(version, false)) return undefined;
    const reader = new RangeReader(resource, version, reply.response);
    // A hidden encoding would make the length another than the ranges count.
    if (!version.exact) await reader.read(reader.size - 1, reader.size);
    return reader;
  }

  /** Throws `RangesFailed` where a plain request might do better. */
  async read(start: number, end: number): Promise<Bytes> {
    const { tail } = this.#last;
    const overlap = this.#last.end === start ? tail : new Uint8Array();
    const known = this.#version;
    // Where Content-Range is hidden, only asking for a byte too many shows that the file ends here.
    const range = { start: start - overlap.length, end: end === this.size && known.foreign ? end + 1 : end };
    // A range is short, so after a cut all of it is asked for again.
    const asked = await ask(this.#resource, { range, known }, (reply, request) =>
      this.#take(reply, request, range.start, end),
    );
    if (asked.failure?.kind === 'final') throw asked.failure.error;
    if (asked.failure || !equalBytes(asked.value.subarray(0, overlap.length), overlap)) {
      throw new RangesFailed(this.#resource.label);
    }
    const bytes = asked.value;
    this.#last = { end, tail: bytes.slice(Math.max(0, bytes.length - overlapFor(known))) };
    return bytes.subarray(overlap.length);
  }

  async #take({ response, verdict }: Reply, request: Request, start: number, end: number): Promise<Bytes> {
    const { label } = this.#resource;
    if (verdict.kind === 'refused') throw verdict.error;
    const fits = verdict.kind === 'accepted' && verdict.start === start && (verdict.end ?? 0) >= end;
    if (!fits || pathOf(response) !== this.#path) throw new RangesFailed(label);
    const chunks: Bytes[] = [];
    let position = start;
    // Some servers send more than was asked for. Any other body is read to its end, which keeps the connection.
    while (position < end || verdict.end === end) {
      const bytes = await request.read();
      if (!bytes) break;
      chunks.push(bytes.slice(0, Math.max(0, end - position)));
      position += bytes.length;
      if (position > (verdict.end ?? 0)) throw new RangesFailed(label);
    }
    if (position < end) throw connectionLost(label);
    return concat(chunks);
  }
}

/** A link that is signed for GET refuses HEAD. Another origin may hide Content-Range, and then only a 200 has the length. */
const WAYS_TO_ASK: Asking[] = [{ head: true }, { range: { start: 0, end: 1 } }, {}];

async function firstHeaders(resource: Resource): Promise<Reply | undefined> {
  const read = (reply: Reply): Reply => {
    if (reply.verdict.kind === 'refused') throw reply.verdict.error;
    return reply;
  };
  for (const asking of WAYS_TO_ASK) {
    const asked = await ask(resource, asking, read, () => false);
    if (!asked.failure && asked.value.verdict.kind === 'accepted') return asked.value;
    // The plain download that follows waits as the origin has asked, and tells of any other fault.
    if (asked.failure && (isCrowded(asked.failure) || ['final', 'silent'].includes(asked.failure.kind))) break;
  }
  return undefined;
}
