import { randomBytes } from 'node:crypto';
import { createRequire } from 'node:module';
import { scratch } from '../judge.js';
import { azureClient } from './azure-client.js';
import { startProgram } from './program.js';

/** An address starts with the account's name, so this one puts the blobs under /files/. */
const ACCOUNT = 'files';
const CONTAINER = 'blobs';

/** Azure's blob service. Its blobs are dated by their upload, and are public until a link is signed. */
export async function startAzurite({ files, cors }) {
  const main = createRequire(import.meta.url).resolve('azurite/dist/src/blob/main.js');
  const flags = ['--disableTelemetry', '--silent', '--blobHost', '127.0.0.1', '--location', scratch()];
  const key = randomBytes(32);
  const program = await startProgram((port) => [process.execPath, main, ...flags, '--blobPort', `${port}`], {
    env: { AZURITE_ACCOUNTS: `${ACCOUNT}:${key.toString('base64')}` },
    // On a gentler signal it waits for idle connections.
    stopWith: 'SIGKILL',
  });
  const client = azureClient({ port: program.port, account: ACCOUNT, container: CONTAINER, key });
  await client.setCors(cors.s3);
  await client.createPublicContainer();
  for (const [name, bytes] of Object.entries(files)) await client.upload(name, bytes);
  return { ...program, client, prefix: `${CONTAINER}/` };
}
