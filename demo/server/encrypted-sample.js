// A large file, sealed in AES-GCM records as docs/recipes.md describes. A real server would never know the key.
import { createCipheriv } from 'node:crypto';

/** The shared link holds it, after its #. */
export const KEY_HEX = '000102030405060708090a0b0c0d0e0f';
const KEY = Buffer.from(KEY_HEX, 'hex');
const RECORD = 2 ** 20;
const RECORDS = 96;

export const plainSample = () => Buffer.alloc(RECORDS * RECORD, 'This line was decrypted in your browser.\n');

function sealRecord(plain, nonce) {
  const cipher = createCipheriv('aes-128-gcm', KEY, nonce);
  return Buffer.concat([cipher.update(plain), cipher.final(), cipher.getAuthTag()]);
}

function seal(plain) {
  const records = Array.from({ length: RECORDS }, (_, index) => {
    const nonce = Buffer.alloc(12);
    nonce.writeUInt32BE(index, 7);
    nonce[11] = Number(index === RECORDS - 1);
    return sealRecord(plain.subarray(index * RECORD, (index + 1) * RECORD), nonce);
  });
  return Buffer.concat(records);
}

/** The file's name and size, under a nonce that no record has. */
export const sealedInfo = sealRecord(
  JSON.stringify({ name: 'Secret.txt', size: RECORDS * RECORD }),
  Buffer.alloc(12, 0xff),
);

let sealed;

/** Made when it is first asked for. */
export function sealedSample() {
  sealed ??= seal(plainSample());
  return sealed;
}
