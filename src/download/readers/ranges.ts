import type { Bytes } from '../../platform/bytes.js';
import { concat, equalBytes } from '../../platform/bytes.js';
import { TarhaulError } from '../../platform/errors.js';
import type { Version } from '../answers/version.js';
import { canContinue, overlapFor } from '../answers/version.js';
import type { Connection } from '../connection.js';
import { connectionLost } from '../failures.js';
import { responseName } from '../names/file-name.js';
import type { Network } from '../network.js';
import type { Asking, Remote, Reply } from '../resource.js';
import { Resource } from '../resource.js';
import { failureOf, isRetryable, Retry } from '../retry.js';

/** The server's ranges cannot be used after all. The file may still come in one piece. */
export class RangesFailed extends TarhaulError {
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
  readonly #network: Network;
  readonly #version: Version;
  /** Where the first answer came from. A redirect to another file may well give the same date and length. */
  readonly #path: string;
  /** The end of the last range, for the next to overlap with. */
  #last = { end: 0, tail: new Uint8Array() };

  private constructor(resource: Resource, network: Network, version: Version, response: Response) {
    this.#resource = resource;
    this.#network = network;
    this.#version = version;
    this.#path = pathOf(response);
    this.name = responseName(response, resource.label);
    this.size = version.length ?? 0;
  }

  /** Gives `undefined` for a file that is shorter than `least`, or whose parts could not be shown to fit together. */
  static async open(remote: Remote, network: Network, least: number): Promise<RangeReader | undefined> {
    const resource = new Resource(remote, network);
    const reply = resource.repeatable ? await firstHeaders(resource, network) : undefined;
    if (reply?.verdict.kind !== 'accepted') return undefined;
    const { version } = reply.verdict;
    if ((version.length ?? 0) < least || !resource.takesRanges || !canContinue(version, false)) return undefined;
    const reader = new RangeReader(resource, network, version, reply.response);
    // A hidden encoding would make the length another than the ranges count.
    if (!version.exact) await reader.read(reader.size - 1, reader.size);
    return reader;
  }

  /** Throws `RangesFailed` where a plain request might do better. */
  async read(start: number, end: number): Promise<Bytes> {
    const { options, waiting } = this.#network;
    const resource = this.#resource;
    const retry = new Retry(options.retry, resource.origin, resource.renewable);
    const { tail } = this.#last;
    const known = this.#last.end === start ? tail : new Uint8Array();
    for (;;) {
      await waiting.until(() => retry.isDue && resource.origin.hasRoom, true);
      const connection = resource.connect();
      try {
        // A range is short, so after a cut all of it is asked for again.
        const bytes = await this.#fetch(connection, start - known.length, end);
        if (!equalBytes(bytes.subarray(0, known.length), known)) throw new RangesFailed(resource.label);
        this.#last = { end, tail: bytes.slice(Math.max(0, bytes.length - overlapFor(this.#version))) };
        return bytes.subarray(known.length);
      } catch (fault) {
        if (!isRetryable(fault) || fault instanceof RangesFailed) throw fault;
        if (!retry.failed(failureOf(fault, connection, false))) throw new RangesFailed(resource.label);
      } finally {
        connection.close();
      }
    }
  }

  async #fetch(connection: Connection, start: number, end: number): Promise<Bytes> {
    const { label } = this.#resource;
    const known = this.#version;
    // Where Content-Range is hidden, only asking for a byte too many shows that the file ends here.
    const range = { start, end: end === this.size && known.foreign ? end + 1 : end };
    const { response, verdict } = await this.#resource.ask(connection, { range, known });
    if (verdict.kind === 'refused') throw verdict.error;
    const fits = verdict.kind === 'accepted' && verdict.start === start && (verdict.end ?? 0) >= end;
    if (!fits || pathOf(response) !== this.#path) throw new RangesFailed(label);
    const chunks: Bytes[] = [];
    let position = start;
    // Some servers send more than was asked for. Any other body is read to its end, which keeps the connection.
    while (position < end || verdict.end === end) {
      const bytes = await connection.read();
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
const BUSY_STATUSES = [429, 503];

async function firstHeaders(resource: Resource, { options, waiting }: Network): Promise<Reply | undefined> {
  for (const asking of WAYS_TO_ASK) {
    const connection = resource.connect();
    const reply = await resource.ask(connection, asking).catch((error: unknown) => ({ error, verdict: undefined }));
    connection.close();
    waiting.signal.throwIfAborted();
    if (!reply.verdict) {
      if ((reply.error as TarhaulError | undefined)?.code !== 'network') return undefined;
    } else if (reply.verdict.kind === 'accepted') return reply;
    else if (reply.verdict.kind === 'refused' && BUSY_STATUSES.includes(reply.response.status)) {
      // This makes the origin wait as long as it has asked.
      new Retry(options.retry, resource.origin, false).failed(failureOf(reply.verdict.error, connection, false));
      return undefined;
    }
  }
  return undefined;
}
