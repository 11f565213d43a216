// Runs inside the environment under test: one job with each kind of input, in every format and output.
import { bundle } from 'tarhaul';
import { entries } from 'tarhaul/read';
import { zip } from 'tarhaul/zip';

const FORMATS = { tar: {}, zip: { format: zip }, gzip: { gzip: true } };

const OUTPUTS = {
  async blob(job) {
    const blob = await job.blob();
    // jsdom's Blob has no arrayBuffer().
    const reader = new FileReader();
    await new Promise((onload, onerror) => Object.assign(reader, { onload, onerror }).readAsArrayBuffer(blob));
    return { source: blob, body: reader.result };
  },
  async stream(job) {
    const chunks = [];
    for await (const chunk of job) chunks.push(chunk);
    const body = new Uint8Array(chunks.reduce((sum, { length }) => sum + length, 0));
    let offset = 0;
    for (const chunk of chunks) {
      body.set(chunk, offset);
      offset += chunk.length;
    }
    return { source: body, body };
  },
};

/** Uploads each archive to `site`, and a tar of what the reader finds in it. Gives { label: path }. */
export async function everyOutput(site, realm = globalThis) {
  const upload = async (body) => (await fetch(`${site}/upload`, { method: 'POST', body })).text();
  const inputs = () => [
    { name: 'text', data: 'Hello' },
    { name: 'bytes', data: new realm.Uint8Array(3).fill(65) },
    { name: 'buffer', data: new realm.Uint8Array(3).fill(66).buffer },
    new realm.File(['small'], 'small'),
    new realm.File(['large'.repeat(300_000)], 'large'),
    new realm.File(['.gitignore'], '.gitignore'),
    `${site}/a`,
  ];
  const paths = {};
  for (const [format, options] of Object.entries(FORMATS)) {
    for (const [output, take] of Object.entries(OUTPUTS)) {
      const { source, body } = await take(bundle(inputs(), { ...options, ignoreFiles: ['.gitignore'] }));
      paths[`${format} ${output}`] = await upload(body);
      // Reading a zip needs a library that the app has not installed.
      if (format !== 'zip')
        paths[`${format} ${output}, read`] = await upload((await OUTPUTS.stream(bundle(entries(source)))).body);
    }
  }
  return paths;
}
