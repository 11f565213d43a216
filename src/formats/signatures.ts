/** The first bytes of each format that is known, in hex. Tar has none at its start. */
const SIGNATURES = {
  gzip: ['1f8b08'],
  zip: ['504b0304', '504b0506', '504b0708'],
  bzip2: ['425a683.'],
  xz: ['fd377a585a00'],
  // A frame, or a skippable frame, whose second digit is free.
  zstd: ['28b52ffd', '5.2a4d18'],
  // It has no signature. These are the usual settings, or any with the unknown size that xz's tools state.
  lzma: ['5d0000', '..........ffffffffffffffff'],
  '7z': ['377abcaf271c'],
  rar: ['526172211a07'],
};

export type FormatName = keyof typeof SIGNATURES;

/** No signature is longer. */
export const SIGNATURE_LENGTH = 13;

const patternsOf = (signature: string): string[] => signature.match(/../g) ?? [];

/** How many of the patterns, one for each byte, are not met. A missing byte meets none. */
function differences(patterns: string[], bytes: Uint8Array): number {
  const hex = (index: number): string => bytes[index]?.toString(16).padStart(2, '0') ?? '';
  return patterns.filter((pattern, index) => !new RegExp(pattern).test(hex(index))).length;
}

/** The format that these first bytes belong to. */
export function formatNameOf(start: Uint8Array): FormatName | undefined {
  const matches = (signature: string): boolean => differences(patternsOf(signature), start) === 0;
  return (Object.keys(SIGNATURES) as FormatName[]).find((name) => SIGNATURES[name].some(matches));
}

/** What a compression adds to a file's name. A name may have another's than its bytes. */
export const COMPRESSED_ENDING = /\.(gz|bz2|xz|zst)$/i;
/** Whether these bytes start with the format's signature, or with what a cut or one damaged byte leaves of it. */
export function resembles(name: FormatName, start: Uint8Array): boolean {
  return SIGNATURES[name].map(patternsOf).some((patterns) => {
    if (start.length < patterns.length) return differences(patterns.slice(0, start.length), start) === 0;
    // A first byte that became zero has been taken for padding.
    return differences(patterns, start) <= 1 || differences(patterns.slice(1), start) === 0;
  });
}
