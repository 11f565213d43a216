// A large file, sealed in AES-GCM records as docs/recipes.md describes. A real server would never know the key.
import { createCipheriv } from 'node:crypto';

/** The shared link holds it, after its #. */
export const KEY_HEX = '000102030405060708090a0b0c0d0e0f';
const KEY = Buffer.from(KEY_HEX, 'hex');
const RECORD = 2 ** 20;
const RECORDS = 96;

export const plainSample = () => Buffer.alloc(RECORDS * RECORD, 'This line was decrypted in your browser.\n');

function seal(plain) {
  const records = Array.from({ length: RECORDS }, (_, index) => {
    const nonce = Buffer.alloc(12);
    nonce.writeUInt32BE(index, 7);
    nonce[11] = Number(index === RECORDS - 1);
    const cipher = createCipheriv('aes-128-gcm', KEY, nonce);
    return [cipher.update(plain.subarray(index * RECORD, (index + 1) * RECORD)), cipher.final(), cipher.getAuthTag()];
  });
  return Buffer.concat(records.flat());
}

let sealed;

/** Made when it is first asked for. */
export function sealedSample() {
  sealed ??= seal(plainSample());
  return sealed;
}
