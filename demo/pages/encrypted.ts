// A shared link's page: saves one encrypted file, with the key from the fragment, which the server never sees.
import { download, type Progress, TarhaulError } from 'tarhaul';
import { $ } from '../browser/dom.js';
import { setUpTray } from '../browser/tray.js';
import { explain, size } from '../browser/words.js';

const NAME = 'Secret.txt';
const WRONG_KEY = 'The key in this link does not fit the file. Check that you have the whole link.';

/** The recipe from docs/recipes.md. This key seals one file only, so the nonces need no prefix. */
function aesGcm(keyBytes: BufferSource): TransformStream<Uint8Array, Uint8Array> {
  const record = new Uint8Array(2 ** 20 + 16);
  const iv = new DataView(new ArrayBuffer(12));
  let key: CryptoKey;
  let filled = 0;
  async function decrypt(output: TransformStreamDefaultController<Uint8Array>, isLast: boolean): Promise<void> {
    iv.setUint8(11, Number(isLast));
    const plain = await crypto.subtle.decrypt({ name: 'AES-GCM', iv }, key, record.subarray(0, filled));
    output.enqueue(new Uint8Array(plain));
    iv.setUint32(7, iv.getUint32(7) + 1);
    filled = 0;
  }
  return new TransformStream({
    async start() {
      key = await crypto.subtle.importKey('raw', keyBytes, 'AES-GCM', false, ['decrypt']);
    },
    async transform(chunk, output) {
      while (chunk.length) {
        if (filled === record.length) await decrypt(output, false);
        const piece = chunk.subarray(0, record.length - filled);
        record.set(piece, filled);
        filled += piece.length;
        chunk = chunk.subarray(piece.length);
      }
    },
    flush: (output) => decrypt(output, true),
  });
}

function onProgress({ fraction, bytes, bytesPerSecond }: Progress): void {
  $('progress', 'bar').value = fraction;
  $('p', 'figures').textContent = `${size(bytes)} · ${size(bytesPerSecond)}/s`;
}

setUpTray();
$('button', 'save').onclick = async () => {
  const key = Uint8Array.from(location.hash.slice(1).match(/../g) ?? [], (digits) => Number.parseInt(digits, 16));
  const file = { src: 'encrypted.bin', name: NAME, pipeThrough: () => aesGcm(key) };
  const job = download(file, { resumeKey: 'encrypted', onProgress });
  $('button', 'save').disabled = true;
  $('p', 'status').textContent = `Decrypting ${NAME}…`;
  try {
    await job.save();
    $('p', 'status').textContent = `Saved ${NAME}.`;
  } catch (error) {
    const problem = error instanceof TarhaulError && error.code === 'integrity' ? WRONG_KEY : explain(error);
    $('p', 'status').textContent = error instanceof Error && error.name === 'AbortError' ? 'Cancelled.' : problem;
  }
  $('button', 'save').disabled = false;
};
