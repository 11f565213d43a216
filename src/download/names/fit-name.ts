// Makes a name that a server chose fit the content that arrived.

import { cleanPath } from '../../inputs/names.js';
import { type Bytes, concat } from '../../platform/bytes.js';
import { dispositionName } from './file-name.js';
import { extensionFor } from './media-types.js';

/** What a response's headers say about its content. Plain data, which is stored with the bytes for a resume. */
export interface Offer {
  /** The extension that its media type calls for. */
  extension?: string;
  /** The name is Content-Disposition's, where a slash makes no folder. Not in the oldest records. */
  isFileName?: boolean;
  /** Content-Encoding as a list. Missing where the header may be hidden, as it is by another origin. */
  codings?: string[];
  /** The whole file's length as it was sent. */
  length?: number;
}

/** What has arrived, after the browser has undone any Content-Encoding. */
export interface Arrived {
  /** The first bytes, as `growHead` keeps them. */
  head: Uint8Array;
  size: number;
}

interface Compression {
  coding: string;
  /** Each ending of a name, and what is left of it once the content is decoded. */
  endings: Record<string, string>;
  /** The ways in which a compressed file can start. `null` stands for any byte. */
  signatures: (number | null)[][];
}

const COMPRESSIONS: Compression[] = [
  { coding: 'gzip', endings: { '.gz': '', '.gzip': '', '.tgz': '.tar', '.svgz': '.svg' }, signatures: [[0x1f, 0x8b]] },
  {
    coding: 'zstd',
    endings: { '.zst': '', '.zstd': '', '.tzst': '.tar' },
    // A frame, or a skippable frame (RFC 8878, section 3.1).
    signatures: [
      [0x28, 0xb5, 0x2f, 0xfd],
      [null, 0x2a, 0x4d, 0x18],
    ],
  },
  { coding: 'br', endings: { '.br': '' }, signatures: [] },
];

/** The longest signature. */
export const HEAD = 4;

/** The first bytes of some content, once `bytes` have followed those in `head`. */
export const growHead = (head: Bytes, bytes: Uint8Array): Bytes =>
  head.length < HEAD ? concat([head, bytes.subarray(0, HEAD - head.length)]) : head;

/** @param isPath The name is a path under `base`, which is kept as the server has it. */
export function offerOf({ headers, type }: Response, length: number | undefined, isPath = false): Offer {
  const encoding = headers.get('content-encoding') ?? (type === 'basic' ? '' : undefined);
  return {
    extension: isPath ? undefined : extensionFor(headers.get('content-type') ?? ''),
    isFileName: !isPath && !!dispositionName(headers),
    codings: encoding?.split(',').map((coding) => coding.trim().toLowerCase().replace('x-gzip', 'gzip')),
    length,
  };
}

/**
 * @param offer Missing where the caller chose the name, which then stays.
 * @param arrived Missing while only the headers are in.
 */
export function fitName(name: string, offer: Offer | undefined, arrived?: Arrived): string {
  if (!offer) return name;
  const segments = cleanPath(name).split('/');
  // A Windows path tells where the file lay on somebody's disk.
  const path = segments.slice(name.includes('\\') ? -1 : 0).join(offer.isFileName ? '_' : '/');
  const decoded = arrived ? decodedName(path, offer, arrived) : path;
  return offer.extension && !hasExtension(decoded) ? `${decoded}.${offer.extension}` : decoded;
}

/** "a.3gp" has one. A number, as in "2301.12345v2" or "at 10.30", is none. */
const hasExtension = (path: string): boolean => /\.\d?[a-z][a-z\d]*$/i.test(path);

/** "t.csv.gz" gives "t.csv" if the browser has decompressed it. */
function decodedName(path: string, offer: Offer, arrived: Arrived): string {
  const dot = path.lastIndexOf('.');
  if (dot <= path.lastIndexOf('/') + 1) return path;
  const ending = path.slice(dot).toLowerCase();
  const compression = COMPRESSIONS.find(({ endings }) => ending in endings);
  if (!compression || !wasDecoded(compression, offer, arrived)) return path;
  // What is left of "..gz" is no name.
  const stem = path.slice(0, dot);
  return stem.endsWith('.') ? path : stem + compression.endings[ending];
}

function wasDecoded({ coding, signatures }: Compression, { codings, length }: Offer, arrived: Arrived): boolean {
  // A compressed file may have been compressed once more in transit.
  if (signatures.some((signature) => startsWith(arrived, signature))) return false;
  if (codings) return codings.includes(coding);
  // With the header hidden, it takes a signature that is missing, and no sign that the bytes came as they were sent.
  return signatures.length > 0 && length !== arrived.size;
}

/** Bytes that are still to come count as matching, so that in doubt a name stays. */
const startsWith = ({ head, size }: Arrived, signature: (number | null)[]): boolean =>
  size >= signature.length && signature.every((byte, index) => byte === null || byte === (head[index] ?? byte));
