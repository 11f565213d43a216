import { isLzma } from './lzma/header.js';

/** The first bytes of each format that is known, in hex. Tar has none at its start, and lzma none at all. */
const SIGNATURES = {
  gzip: ['1f8b08'],
  zip: ['504b0304', '504b0506', '504b0708'],
  bzip2: ['425a683.'],
  xz: ['fd377a585a00'],
  // A frame, or a skippable frame, whose second digit is free.
  zstd: ['28b52ffd', '5.2a4d18'],
  '7z': ['377abcaf271c'],
  rar: ['526172211a07'],
  lz4: ['04224d18', '02214c18'],
  'lzip (.lz)': ['4c5a49500.'],
  lzop: ['894c5a4f00'],
  'compress (.Z)': ['1f9d'],
  // "!<arch>", and the first member's name.
  'Debian package (.deb)': ['213c617263683e0a64656269616e'],
  ar: ['213c617263683e0a'],
  'RPM package': ['edabeedb'],
  cpio: ['30373037303.', 'c771'],
  'Windows cabinet (.cab)': ['4d53434600000000'],
  'xar (.pkg)': ['78617221001c'],
  SquashFS: ['68737173'],
};

export type FormatName = keyof typeof SIGNATURES;

/** No signature of a format that is read is longer. */
export const SIGNATURE_LENGTH = 13;

const patternsOf = (signature: string): string[] => signature.match(/../g) ?? [];

/** How many of the patterns, one for each byte, are not met. A missing byte meets none. */
function differences(patterns: string[], bytes: Uint8Array): number {
  const hex = (index: number): string => bytes[index]?.toString(16).padStart(2, '0') ?? '';
  return patterns.filter((pattern, index) => !new RegExp(pattern).test(hex(index))).length;
}

/** The format that these first bytes belong to. */
export function formatNameOf(start: Uint8Array): FormatName | 'lzma' | undefined {
  const matches = (signature: string): boolean => differences(patternsOf(signature), start) === 0;
  const name = (Object.keys(SIGNATURES) as FormatName[]).find((each) => SIGNATURES[each].some(matches));
  return name ?? (isLzma(start) ? 'lzma' : undefined);
}

/** What a compression adds to a file's name. A name may have another's than its bytes. */
export const COMPRESSED_ENDING = /\.(gz|bz2|xz|lzma|zst)$/i;

/** Whether these bytes start with the format's signature, or with what a cut or one damaged byte leaves of it. */
export function resembles(name: FormatName, start: Uint8Array): boolean {
  return SIGNATURES[name].map(patternsOf).some((patterns) => {
    if (start.length < patterns.length) return differences(patterns.slice(0, start.length), start) === 0;
    // A first byte that became zero has been taken for padding.
    return differences(patterns, start) <= 1 || differences(patterns.slice(1), start) === 0;
  });
}
