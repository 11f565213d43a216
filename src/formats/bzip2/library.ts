import { TarhaulError } from '../../platform/errors.js';
import { missing } from '../failures.js';

type Decoder = typeof import('@openpgp/unbzip2-stream/lib/bzip2.js').default;

/** The letter "a", as `bzip2 -1` writes it. */
const SAMPLE = 'QlpoMTFBWSZTWRmTm2sAAAABACAAIAAhGEaC7kinChIDMnNtYA==';
/** A byte of the block's checksum, and one of the stream's. */
const CHECKSUM_OFFSETS = [10, 34];

/** What the decoder makes of a stream, or `undefined` if it refuses it. */
function decode(decoder: Decoder, bytes: number[]): string | undefined {
  const digits = bytes.map((byte) => byte.toString(2).padStart(8, '0')).join('');
  let position = 0;
  let text = '';
  const bits = (count: number | null): number => {
    const start = position;
    position += count ?? 0;
    if (position > digits.length) throw new RangeError('Read past the sample.');
    return Number.parseInt(digits.slice(start, position), 2) | 0;
  };
  const emit = (byte: number): void => {
    text += String.fromCharCode(byte);
  };
  try {
    const work = new Int32Array(100_000 * decoder.header(bits));
    const crc = decoder.decompress(bits, emit, work, work.length, 0);
    return crc !== null && decoder.decompress(bits, emit, work, work.length, crc) === null ? text : undefined;
  } catch {
    return undefined;
  }
}

function decodesAndChecks(decoder: Decoder): boolean {
  const sample = Array.from(atob(SAMPLE), (letter) => letter.charCodeAt(0));
  const damagedAt = (offset: number): number[] => sample.map((byte, index) => (index === offset ? byte ^ 1 : byte));
  return (
    decode(decoder, sample) === 'a' &&
    CHECKSUM_OFFSETS.every((offset) => decode(decoder, damagedAt(offset)) === undefined)
  );
}

let proven = false;

/** The block decoder is not a public part of its package, so it is tried on a sample before it is trusted. */
export async function loadDecoder(): Promise<Decoder> {
  let decoder: Decoder;
  try {
    decoder = (await import('@openpgp/unbzip2-stream/lib/bzip2.js')).default;
  } catch (cause) {
    return missing('bzip2', '@openpgp/unbzip2-stream', cause);
  }
  proven ||= decodesAndChecks(decoder);
  if (proven) return decoder;
  throw new TarhaulError(
    'unsupported',
    'Reading bzip2 does not work with this version of its library: npm install @openpgp/unbzip2-stream@2.0.0',
  );
}
