// A reader of plain ustar that shares nothing with the library.
const BLOCK = 512;

/** The files of an archive as `[name, bytes, linkname]`, in order. Throws where it is malformed. */
export function readTar(archive) {
  const files = [];
  let offset = 0;
  const text = (start, length) => archive.toString('latin1', offset + start, offset + start + length).split('\0')[0];
  while (archive[offset]) {
    const header = archive.subarray(offset, offset + BLOCK);
    const sum = header.reduce((total, byte, index) => total + (index >= 148 && index < 156 ? 32 : byte), 0);
    if (sum !== Number.parseInt(text(148, 8), 8)) throw new Error(`a bad header at ${offset}`);
    const size = Number.parseInt(text(124, 12), 8);
    files.push([text(0, 100), archive.subarray(offset + BLOCK, offset + BLOCK + size), text(157, 100)]);
    offset += BLOCK + Math.ceil(size / BLOCK) * BLOCK;
  }
  const rest = archive.subarray(offset);
  if (rest.length < 2 * BLOCK || rest.some(Boolean)) throw new Error(`no end marker at ${offset}`);
  return files;
}
