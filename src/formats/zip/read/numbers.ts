// Little-endian numbers, without a DataView for each of many small records. What lies past the end reads as zero.

export const MAX_16 = 0xffff;
/** In a 32-bit field: the value is in a Zip64 record. */
export const MAX_32 = 0xffffffff;

export const u8 = (bytes: Uint8Array, at: number): number => bytes[at] ?? 0;
export const u16 = (bytes: Uint8Array, at: number): number => u8(bytes, at) | (u8(bytes, at + 1) << 8);
export const u32 = (bytes: Uint8Array, at: number): number => (u16(bytes, at) | (u16(bytes, at + 2) << 16)) >>> 0;
export const u64 = (bytes: Uint8Array, at: number): number => u32(bytes, at) + u32(bytes, at + 4) * 2 ** 32;
