import { execFileSync } from 'node:child_process';
import { X509Certificate } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { launchChromium } from '../chromium.js';
import { scratch } from '../judge.js';
import { launchRemote } from '../remote.js';

const SHA_256 = 'OID.2.16.840.1.101.3.4.2.1';

/** The paths of a new self-signed certificate for 127.0.0.1, and of its key. */
export function makeCertificate() {
  const folder = scratch();
  const [key, cert] = ['key', 'cert'].map((name) => join(folder, name));
  const kind = ['-x509', '-nodes', '-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256'];
  const subject = ['-subj', '/CN=127.0.0.1', '-addext', 'basicConstraints=CA:FALSE'];
  execFileSync('openssl', ['req', ...kind, ...subject, '-keyout', key, '-out', cert], { stdio: 'ignore' });
  return { key, cert };
}

/** A Chromium or Firefox of its own that accepts the certificate from `host`. Both must be told before they start. */
export function launchTrusting(engine, host, { cert }) {
  const profile = scratch();
  if (engine === 'chromium') return launchChromium(profile, { ignoreHTTPSErrors: true });
  const { fingerprint256 } = new X509Certificate(readFileSync(cert));
  writeFileSync(join(profile, 'cert_override.txt'), `${host}:\t${SHA_256}\t${fingerprint256}\t\n`);
  return launchRemote(engine, profile);
}
