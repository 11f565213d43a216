// The library's stream wrapper gathers a block in a plain array, which takes 400 MB for a block of zeros.
declare module '@openpgp/unbzip2-stream/lib/bzip2.js' {
  /** Gives the next so many bits; `null` moves on to a whole byte. */
  type Bits = (count: number | null) => number;
  const bzip2: {
    /** Gives the block size, in 100,000 bytes. */
    header(bits: Bits): number;
    /** Decodes one block. Gives the stream's checksum so far, or `null` at its end. */
    decompress(bits: Bits, emit: (byte: number) => void, work: Int32Array, size: number, crc: number): number | null;
  };
  export default bzip2;
}
