import type { Bytes } from '../../platform/bytes.js';
import { concat } from '../../platform/bytes.js';
import type { Version } from '../answers/version.js';
import { canContinue } from '../answers/version.js';
import type { Connection } from '../connection.js';
import { connectionLost, FileChanged } from '../failures.js';
import { responseName } from '../names/file-name.js';
import type { Network } from '../network.js';
import type { Asking, Remote, Reply } from '../resource.js';
import { Resource } from '../resource.js';
import { failureOf, isRetryable, Retry } from '../retry.js';

/** Reads any part of one version of a remote file, with the retries of a download. */
export class RangeReader {
  readonly name: string;
  readonly size: number;
  readonly #resource: Resource;
  readonly #network: Network;
  readonly #version: Version;

  private constructor(resource: Resource, network: Network, version: Version, name: string) {
    this.#resource = resource;
    this.#network = network;
    this.#version = version;
    this.name = name;
    this.size = version.length ?? 0;
  }

  /** Gives `undefined` for a file that is shorter than `least`, or whose parts could not be shown to fit together. */
  static async open(remote: Remote, network: Network, least: number): Promise<RangeReader | undefined> {
    const resource = new Resource(remote, network);
    const headers = async (asking: Asking): Promise<Reply | undefined> => {
      const connection = resource.connect();
      const reply = await resource.ask(connection, asking).catch(() => undefined);
      connection.close();
      network.waiting.signal.throwIfAborted();
      return reply?.verdict.kind === 'accepted' ? reply : undefined;
    };
    if (!resource.repeatable) return undefined;
    // A link that is signed for GET refuses HEAD. Another origin may hide Content-Range, and then only a 200 has the length.
    const reply =
      (await headers({ head: true })) ?? (await headers({ range: { start: 0, end: 1 } })) ?? (await headers({}));
    if (reply?.verdict.kind !== 'accepted') return undefined;
    const { version } = reply.verdict;
    if ((version.length ?? 0) < least || !resource.takesRanges || !canContinue(version, false)) return undefined;
    const reader = new RangeReader(resource, network, version, responseName(reply.response, remote.label));
    // A hidden encoding would make the length another than the ranges count.
    const isMeasured = version.exact || (await reader.tryRead(reader.size - 1, reader.size));
    return isMeasured ? reader : undefined;
  }

  /** Gives `undefined` where the server does not answer with that range at once. */
  tryRead(start: number, end: number): Promise<Bytes | undefined> {
    const connection = this.#resource.connect();
    const chunks: Bytes[] = [];
    return this.#fetch(connection, start, end, chunks)
      .then(() => concat(chunks))
      .catch(() => void this.#network.waiting.signal.throwIfAborted())
      .finally(() => connection.close());
  }

  async read(start: number, end: number): Promise<Bytes> {
    const { options, waiting } = this.#network;
    const resource = this.#resource;
    const retry = new Retry(options.retry, resource.origin, resource.renewable);
    const chunks: Bytes[] = [];
    for (let from = start; from < end; ) {
      await waiting.until(() => retry.isDue && resource.origin.hasRoom, true);
      const connection = resource.connect();
      const before = chunks.length;
      try {
        await this.#fetch(connection, from, end, chunks);
      } catch (fault) {
        if (chunks.length > before) retry.headway();
        const isRetried = isRetryable(fault) && !(fault instanceof FileChanged);
        if (!isRetried || !retry.failed(failureOf(fault, connection, false))) throw fault;
      } finally {
        connection.close();
      }
      from = chunks.reduce((sum, { length }) => sum + length, start);
    }
    return concat(chunks);
  }

  /** Adds what it gets to `chunks`, also if it then fails. */
  async #fetch(connection: Connection, start: number, end: number, chunks: Bytes[]): Promise<void> {
    const { label } = this.#resource;
    const known = this.#version;
    // Where Content-Range is hidden, only asking for a byte too many shows that the file ends here.
    const range = { start, end: end === this.size && known.foreign ? end + 1 : end };
    const { verdict } = await this.#resource.ask(connection, { range, known });
    if (verdict.kind === 'refused') throw verdict.error;
    if (verdict.kind === 'unusable' || verdict.start !== start || verdict.end === undefined)
      throw new FileChanged(label);
    const last = Math.min(end, verdict.end);
    let position = start;
    for (let bytes = await connection.read(); bytes; bytes = await connection.read()) {
      chunks.push(bytes.slice(0, last - position));
      position += bytes.length;
      // Some servers send more than was asked for.
      if (position >= last && last < verdict.end) return;
      if (position > last) throw new FileChanged(label);
    }
    if (position < last) throw connectionLost(label);
  }
}
