// XXH64 with seed 0, as zstd frames carry it (RFC 8878, section 3.1.1). The zstd library does not check it.
import { type Bytes, concat } from '../../platform/bytes.js';

const P1 = 0x9e3779b185ebca87n;
const P2 = 0xc2b2ae3d27d4eb4fn;
const P3 = 0x165667b19e3779f9n;
const P4 = 0x85ebca77c2b2ae63n;
const P5 = 0x27d4eb2f165667c5n;
const STRIPE = 32;

const wrap = (value: bigint): bigint => BigInt.asUintN(64, value);
const rotate = (value: bigint, by: bigint): bigint => wrap(value << by) | (value >> (64n - by));

function round(exchange: bigint, input: bigint): bigint {
  // Spelled out with constant shifts, which lets engines use machine integers.
  const sum = BigInt.asUintN(64, exchange + input * P2);
  return BigInt.asUintN(64, (BigInt.asUintN(64, sum << 31n) | (sum >> 33n)) * P1);
}

export class Xxh64 {
  readonly #exchanges = BigUint64Array.of(P1 + P2, P2, 0n, -P1);
  #rest: Bytes = new Uint8Array();
  #length = 0;

  update(more: Bytes): void {
    const exchanges = this.#exchanges;
    const bytes = this.#rest.length ? concat([this.#rest, more]) : more;
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    const end = bytes.length - (bytes.length % STRIPE);
    for (let at = 0; at < end; at += 8)
      exchanges[(at >> 3) & 3] = round(exchanges[(at >> 3) & 3] as bigint, view.getBigUint64(at, true));
    this.#rest = bytes.slice(end);
    this.#length += more.length;
  }

  /** The hash's low 32 bits. */
  digest(): number {
    const view = new DataView(this.#rest.buffer);
    let hash = P5;
    if (this.#length >= STRIPE) {
      hash = [1n, 7n, 12n, 18n].reduce((sum, by, index) => sum + rotate(this.#exchanges[index] as bigint, by), 0n);
      for (const exchange of this.#exchanges) hash = (wrap(hash) ^ round(0n, exchange)) * P1 + P4;
    }
    hash = wrap(hash + BigInt(this.#length));
    let at = 0;
    for (; at + 8 <= view.byteLength; at += 8)
      hash = wrap(rotate(hash ^ round(0n, view.getBigUint64(at, true)), 27n) * P1 + P4);
    for (; at + 4 <= view.byteLength; at += 4)
      hash = wrap(rotate(hash ^ wrap(BigInt(view.getUint32(at, true)) * P1), 23n) * P2 + P3);
    for (; at < view.byteLength; at++) hash = wrap(rotate(hash ^ wrap(BigInt(view.getUint8(at)) * P5), 11n) * P1);
    hash = wrap((hash ^ (hash >> 33n)) * P2);
    hash = wrap((hash ^ (hash >> 29n)) * P3);
    return Number(BigInt.asUintN(32, hash ^ (hash >> 32n)));
  }
}
