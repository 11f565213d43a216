/** The first bytes of each format that is known, in hex. Tar has none at its start. */
const SIGNATURES = {
  gzip: ['1f8b08'],
  zip: ['504b0304', '504b0506', '504b0708'],
  bzip2: ['425a683'],
  xz: ['fd377a585a00'],
  // A frame, or a skippable frame, whose second digit is free.
  zstd: ['28b52ffd', '5.2a4d18'],
  '7z': ['377abcaf271c'],
  rar: ['526172211a07'],
};

export type FormatName = keyof typeof SIGNATURES;

/** The format that these first bytes belong to. */
export function formatNameOf(start: Uint8Array): FormatName | undefined {
  const hex = Array.from(start.subarray(0, 6), (byte) => byte.toString(16).padStart(2, '0')).join('');
  const matches = (signature: string): boolean => new RegExp(`^${signature}`).test(hex);
  return (Object.keys(SIGNATURES) as FormatName[]).find((name) => SIGNATURES[name].some(matches));
}

/** What a compression adds to a file's name. A name may have another's than its bytes. */
export const COMPRESSED_ENDING = /\.(gz|bz2|xz|zst)$/i;
