/** Eight tables of 256, for eight bytes a step ("slicing-by-8"). fflate's own CRC is private, and goes byte by byte. */
let tables: Int32Array | undefined;

function makeTables(): Int32Array {
  const table = new Int32Array(8 * 256);
  for (let index = 0; index < table.length; index++) {
    let value = index < 256 ? index : (table[index - 256] as number);
    for (let bit = 0; bit < 8; bit++) value = (value >>> 1) ^ (value & 1 ? 0xedb88320 : 0);
    table[index] = value;
  }
  return table;
}

/** The CRC-32 of gzip and zip (RFC 1952, section 8), carried on from that of the bytes before. */
export function crc32(bytes: Uint8Array, before = 0): number {
  tables ??= makeTables();
  const table = tables;
  const at = (index: number): number => table[index] as number;
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let crc = ~before;
  let offset = 0;
  for (const last = bytes.length - 8; offset <= last; offset += 8) {
    const low = view.getInt32(offset, true) ^ crc;
    const high = view.getInt32(offset + 4, true);
    crc = at(1792 + (low & 255)) ^ at(1536 + ((low >>> 8) & 255)) ^ at(1280 + ((low >>> 16) & 255));
    crc ^= at(1024 + (low >>> 24)) ^ at(768 + (high & 255)) ^ at(512 + ((high >>> 8) & 255));
    crc ^= at(256 + ((high >>> 16) & 255)) ^ at(high >>> 24);
  }
  for (; offset < bytes.length; offset++) crc = at((crc ^ view.getUint8(offset)) & 255) ^ (crc >>> 8);
  return ~crc >>> 0;
}
