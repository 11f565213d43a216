// npm run bench -- [row ...] [--runs=5] [--only=tarhaul,floor] [--firefox] [--profile]
import { execFileSync } from 'node:child_process';
import { X509Certificate } from 'node:crypto';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createSecureServer } from 'node:http2';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { build } from 'esbuild';
import { launchChromium } from '../support/chromium.js';
import { pickFolder } from '../support/folder.js';
import { scratch } from '../support/judge.js';
import { watchMemory } from '../support/memory.js';
import { launchRemote } from '../support/remote.js';
import { startServer } from '../support/server.js';
import { profiled } from './profile.js';
import { printRow } from './report.js';
import { ROWS } from './rows.js';

const flag = { type: 'boolean' };
const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: { runs: { type: 'string', default: '5' }, only: { type: 'string' }, firefox: flag, profile: flag },
});

// A signal's default would leave the browser running.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));

const profile = scratch();
const { outputFiles } = await build({
  entryPoints: ['test/bench/contenders.js'],
  bundle: true,
  format: 'esm',
  write: false,
});
const subject = ['-subj', '/CN=127.0.0.1', '-addext', 'basicConstraints=CA:FALSE', '-keyout', 'key', '-out', 'cert'];
execFileSync(
  'openssl',
  ['req', '-x509', '-nodes', '-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256', ...subject],
  { cwd: profile, stdio: 'ignore' },
);
const [key, cert] = ['key', 'cert'].map((name) => readFileSync(join(profile, name)));
const plain = await startServer();
const other = await startServer();
const secure = await startServer({
  protocol: 'https',
  create: (handler) => createSecureServer({ key, cert, maxSessionMemory: 200 }, handler),
});
for (const server of [plain, secure]) {
  server.route('/contenders.js', (_, response) =>
    response.writeHead(200, { 'content-type': 'text/javascript' }).end(outputFiles[0].contents),
  );
}
// Firefox is told to trust this one certificate.
const override = [
  `${new URL(secure.url).host}:`,
  'OID.2.16.840.1.101.3.4.2.1',
  new X509Certificate(cert).fingerprint256,
  '',
];
writeFileSync(join(profile, 'cert_override.txt'), `${override.join('\t')}\n`);

/** Only Playwright can pick a folder or run the profiler. */
const launch = (folder) =>
  folder || flags.profile
    ? launchChromium(profile, { ignoreHTTPSErrors: true })
    : launchRemote(flags.firefox ? 'firefox' : 'chromium', profile);

/** One library's run, in a tab of its own. */
async function measure(driver, { kind }, server, { work, folder, setUp, verify, outside }, library) {
  if (outside?.[library]) return outside[library]();
  const tab = await driver.open(server.url);
  if (folder) await pickFolder(tab, folder);
  await setUp?.(tab);
  await tab.run(async (work) => {
    globalThis.contenders = await import('/contenders.js');
    const bytes = work.inMemory && new Uint8Array(await (await fetch(work.inputs[0])).arrayBuffer());
    globalThis.work = { inputs: [...(globalThis.input?.files ?? [])], ...work, bytes };
  }, work);
  // The last tab's memory takes a moment to be freed.
  await sleep(700);
  const stop = watchMemory(profile);
  const timed = () => tab.run((names) => contenders.time(...names), [kind, library]);
  const result = await (flags.profile ? profiled(library, tab.page, profile, timed) : timed());
  const memory = stop();
  if (library.startsWith('tarhaul') && !flags.only) await verify(tab, result);
  await tab.close();
  server.forget();
  other.forget();
  return { ...result, memory };
}

/** "far" stands for every row that starts with "far-". */
const rowsCalled = (name) => {
  const group = Object.keys(ROWS).filter((row) => row.startsWith(`${name}-`));
  return name in ROWS || !group.length ? [name] : group;
};

const all = {};
for (const name of positionals.length ? positionals.flatMap(rowsCalled) : Object.keys(ROWS)) {
  const row = ROWS[name];
  if (!row) throw new Error(`No row is called ${name}. There are: ${Object.keys(ROWS).join(', ')}.`);
  const server = row.http2 ? secure : plain;
  const prepared = row.prepare(server, other);
  const driver = await launch(prepared.folder);
  const libraries = ['tarhaul', ...row.rivals].filter((library) => flags.only?.split(',').includes(library) ?? true);
  all[name] = Object.fromEntries(libraries.map((library) => [library, []]));
  for (let round = 0; round < +flags.runs; round++) {
    // Each round starts with another library, so that none always follows the same one.
    for (const [index] of libraries.entries()) {
      const library = libraries[(index + round) % libraries.length];
      all[name][library].push(await measure(driver, row, server, prepared, library));
    }
  }
  await driver.close();
  printRow(row, all[name], all[row.tenTimes]?.tarhaul);
  if (prepared.folder) rmSync(prepared.folder, { recursive: true });
}
process.exit();
