/** The recipe from docs/recipes.md. This key seals one file only, so the nonces need no prefix. */
export function aesGcm(key: CryptoKey): TransformStream<Uint8Array, Uint8Array> {
  const record = new Uint8Array(2 ** 20 + 16);
  const iv = new DataView(new ArrayBuffer(12));
  let filled = 0;
  async function decrypt(output: TransformStreamDefaultController<Uint8Array>, isLast: boolean): Promise<void> {
    iv.setUint8(11, Number(isLast));
    const plain = await crypto.subtle.decrypt({ name: 'AES-GCM', iv }, key, record.subarray(0, filled));
    output.enqueue(new Uint8Array(plain));
    iv.setUint32(7, iv.getUint32(7) + 1);
    filled = 0;
  }
  return new TransformStream({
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
