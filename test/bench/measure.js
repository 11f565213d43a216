// Measures one row: its servers, its browser, and its contenders in turn.
import { X509Certificate } from 'node:crypto';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createSecureServer } from 'node:http2';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { build } from 'esbuild';
import { launchChromium, launchOptions } from '../support/chromium.js';
import { pickFolder } from '../support/folder.js';
import { scratch } from '../support/judge.js';
import { watchMemory } from '../support/memory.js';
import { makeCertificate } from '../support/real-servers/certificate.js';
import { launchRemote } from '../support/remote.js';
import { startServer } from '../support/server.js';
import { printRequests } from './nginx-report.js';
import { profiled } from './profile.js';
import { farEnd } from './wire.js';

/** A browser goes on starting for a while after its first page answers. */
const START_MS = 1500;
/** The last tab's memory takes a moment to be freed. */
const SETTLE_MS = 700;

const certificate = makeCertificate();
const [key, cert] = [certificate.key, certificate.cert].map((path) => readFileSync(path));

async function startPageServer(http2) {
  const options = { entryPoints: ['test/bench/contenders.js'], bundle: true, format: 'esm', write: false };
  const [{ contents }] = (await build(options)).outputFiles;
  const create = (handler) => createSecureServer({ key, cert, maxSessionMemory: 200 }, handler);
  const server = await startServer(http2 ? { protocol: 'https', create } : {});
  server.route('/contenders.js', (_, response) =>
    response.writeHead(200, { 'content-type': 'text/javascript' }).end(contents),
  );
  return server;
}

/** The tests' Chromium reaches no address but loopback. The wire's far end is ours too. */
function admitFarEnd() {
  const admit = (arg) => (arg.startsWith('--host-resolver-rules=') ? `${arg}, EXCLUDE ${farEnd().host}` : arg);
  launchOptions.args = launchOptions.args.map(admit);
}

async function launch(server, { folder, trust = new URL(server.url).host }, flags) {
  const profile = scratch();
  // Firefox is told to trust this one certificate.
  const override = [`${trust}:`, 'OID.2.16.840.1.101.3.4.2.1', new X509Certificate(cert).fingerprint256, ''];
  writeFileSync(join(profile, 'cert_override.txt'), `${override.join('\t')}\n`);
  // Only Playwright can pick a folder or run the profiler.
  const driver = await (folder || flags.profile
    ? launchChromium(profile, { ignoreHTTPSErrors: true })
    : launchRemote(flags.firefox ? 'firefox' : 'chromium', profile));
  await sleep(START_MS);
  return driver;
}

async function quit(driver) {
  await driver.close();
  rmSync(driver.profile, { recursive: true, force: true, maxRetries: 10 });
}

/** One contender's run, in a tab of its own: tarhaul remembers, for a page's life, what it learned of an origin. */
async function inTab({ driver, row, server, prepared, flags }, contender, work) {
  const tab = await driver.open(server.url);
  if (prepared.folder) await pickFolder(tab, prepared.folder);
  await prepared.setUp?.(tab, contender);
  await tab.run(async (work) => {
    globalThis.contenders = await import('/contenders.js');
    const bytes = work.inMemory && new Uint8Array(await (await fetch(work.inputs[0])).arrayBuffer());
    globalThis.work = { inputs: [...(globalThis.input?.files ?? [])], ...work, bytes };
  }, work);
  await sleep(SETTLE_MS);
  const stop = watchMemory(driver.profile);
  const timed = () => tab.run((names) => contenders.time(...names), [row.kind, contender]);
  const result = await (flags.profile ? profiled(contender, tab.page, driver.profile, timed) : timed());
  const memory = stop();
  const isChecked = row.ours?.includes(contender) ?? (contender.startsWith('tarhaul') && !flags.only);
  if (isChecked) await prepared.verify(tab, result);
  await tab.close();
  server.forget();
  return { ...result, memory };
}

function measure(stage, contender) {
  const { work, outside, around = (run) => run(work) } = stage.prepared;
  return around((work) => outside?.[contender]?.(work, stage) ?? inTab(stage, contender, work));
}

/** Gives each contender's runs, and the files where nginx served them. */
export async function measureRow(row, contenders, flags) {
  if (row.path) admitFarEnd();
  const server = await startPageServer(row.http2);
  const prepared = await row.prepare(server, { certificate, scale: +flags.scale });
  const results = Object.fromEntries(contenders.map((contender) => [contender, []]));
  let driver;
  for (let round = 0; round < +flags.runs; round++) {
    // Each round starts with another contender, so that none always follows the same one.
    for (const [index] of contenders.entries()) {
      const contender = contenders[(index + round) % contenders.length];
      if (driver && row.newBrowser) await quit(driver);
      if (!driver || row.newBrowser) driver = await launch(server, prepared, flags);
      const { log, ...result } = await measure({ driver, row, server, prepared, flags }, contender);
      results[contender].push(result);
      if (log) console.error(`${contender}, run ${round + 1}: ${Math.round(result.ms)} ms, requests: ${log.length}`);
      if (log && flags.requests) printRequests({ log, began: result.began });
    }
  }
  await quit(driver);
  server.close();
  prepared.remove?.();
  if (prepared.folder) rmSync(prepared.folder, { recursive: true });
  return { results, files: prepared.files };
}
