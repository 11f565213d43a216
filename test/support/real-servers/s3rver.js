import { serverFolder } from './files.js';

/** How s3rver names an object on disk. An upload could not give it an old date. */
const OBJECT = '._S3rver_object';

/** S3's console takes rules as JSON, and its API as XML with one singular element for each value. */
function corsXml(rules) {
  const element = (name, text) => `<${name}>${text}</${name}>`;
  const fields = (rule) =>
    Object.entries(rule).flatMap(([name, values]) =>
      Array.isArray(values) ? values.map((value) => element(name.slice(0, -1), value)) : element(name, values),
    );
  return element('CORSConfiguration', rules.map((rule) => element('CORSRule', fields(rule).join(''))).join(''));
}

export async function startS3rver({ files, cors }) {
  const { default: S3rver } = await import('s3rver');
  const s3 = new S3rver({
    address: '127.0.0.1',
    port: 0,
    silent: true,
    directory: serverFolder(files, OBJECT),
    configureBuckets: [{ name: 'files', configs: cors.s3.length ? [corsXml(cors.s3)] : [] }],
  });
  const { port } = await s3.run();
  return { port, close: () => s3.httpServer.close().closeAllConnections() };
}
