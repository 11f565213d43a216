// Opens the archives of a run with code that shares nothing with the library.
import { createCipheriv, pbkdf2Sync } from 'node:crypto';
import { crc32, gunzipSync, inflateRawSync } from 'node:zlib';
import { readTar } from '../tar.js';

/** The simulator's library derives its keys with this few rounds. */
export const ITERATIONS = 1;

/** The entries as `[name, bytes, linkname]`. Throws where the archive is malformed or has another password. */
export function openArchive({ name, bytes }, password) {
  if (name.endsWith('.zip')) return readZip(bytes, password);
  return readTar(name.endsWith('.tgz') ? gunzipSync(bytes) : bytes);
}

function readZip(zip, password) {
  const end = zip.length - 22;
  if (zip.readUInt32LE(end) !== 0x06054b50) throw new Error('no end record');
  let at = zip.readUInt32LE(end + 16);
  return Array.from({ length: zip.readUInt16LE(end + 10) }, () => {
    const header = zip.subarray(at);
    const [nameLength, extraLength] = [header.readUInt16LE(28), header.readUInt16LE(30)];
    const name = header.toString('utf8', 46, 46 + nameLength);
    const extra = header.subarray(46 + nameLength, 46 + nameLength + extraLength);
    at += 46 + nameLength + extraLength;
    const local = zip.subarray(header.readUInt32LE(42));
    const stored = local
      .subarray(30 + local.readUInt16LE(26) + local.readUInt16LE(28))
      .subarray(0, header.readUInt32LE(20));
    const isLocked = header.readUInt16LE(10) === 99;
    if (isLocked !== !!password) throw new Error(`${name} has ${isLocked ? 'a' : 'no'} password`);
    const method = isLocked ? extra.readUInt16LE(extra.indexOf('AE\x03') + 3) : header.readUInt16LE(10);
    const packed = isLocked ? decrypt(stored, password, name) : stored;
    const bytes = method ? inflateRawSync(packed) : packed;
    if (!isLocked && crc32(bytes) !== header.readUInt32LE(16)) throw new Error(`${name} has a wrong CRC`);
    return [name, bytes];
  });
}

/** WinZip's AES-256: a salt, two bytes that check the password, the data, and a tag. */
function decrypt(stored, password, name) {
  const keys = pbkdf2Sync(password, stored.subarray(0, 16), ITERATIONS, 66, 'sha1');
  if (!keys.subarray(64).equals(stored.subarray(16, 18))) throw new Error(`${name} has another password`);
  const data = stored.subarray(18, -10);
  const counters = Buffer.alloc(Math.ceil(data.length / 16) * 16);
  for (let block = 0; block < counters.length / 16; block++) counters.writeUInt32LE(block + 1, 16 * block);
  const stream = createCipheriv('aes-256-ecb', keys.subarray(0, 32), null).setAutoPadding(false).update(counters);
  return data.map((byte, index) => byte ^ stream[index]);
}
