// Runs in the page: each library's way to read every file of a zip. Only tarhaul checks the checksums.
import { unzipSync } from 'fflate/browser';
import JSZip from 'jszip';
import { entries } from 'tarhaul/read';
import { zip } from 'tarhaul/zip';

const sizeOfAll = (list) => list.reduce((sum, bytes) => sum + bytes.length, 0);

export const readZip = {
  async tarhaul({ bytes }) {
    let size = 0;
    for await (const entry of entries(bytes, { formats: [zip] })) size += (await entry.bytes()).length;
    return size;
  },
  fflate: async ({ bytes }) => sizeOfAll(Object.values(unzipSync(bytes))),
  async JSZip({ bytes }) {
    const { files } = await JSZip.loadAsync(bytes);
    return sizeOfAll(await Promise.all(Object.values(files).map((file) => file.async('uint8array'))));
  },
};
