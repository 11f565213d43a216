// saveFolder into a real directory, picked in Chromium's own dialog.
import assert from 'node:assert/strict';
import { mkdirSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { launchChromium } from '../support/chromium.js';
import { content, MiB } from '../support/content.js';
import { lacksDesktop, pickFolderIn, startDesktop } from '../support/desktop.js';
import { asTree, readTree, run, scratch } from '../support/judge.js';
import { gate, startServer } from '../support/server.js';

const options = { skip: lacksDesktop(), timeout: 180_000 };

async function setUp(t) {
  const [desktop, server, folder] = [await startDesktop(), await startServer(), scratch()];
  const browsers = [];
  t.after(async () => {
    for (const browser of browsers) await browser.close();
    desktop.stop();
    server.close();
  });
  /** Starts a job in a new browser, as `latest.job`, and picks the folder for it. */
  async function begin(inputs, options) {
    const browser = await launchChromium(scratch(), { headless: false, env: desktop.env, viewport: null });
    browsers.push(browser);
    const tab = await browser.open(server.url);
    await tab.run(
      ([inputs, options]) => {
        latest.job = bundle(inputs, options);
        latest.outcome = failure(latest.job.saveFolder());
      },
      [inputs, options],
    );
    await pickFolderIn(desktop, folder, () => tab.run(() => latest.job.progress.totalFiles));
    return { browser, tab, end: () => tab.run(async () => ({ ...latest.job.report, outcome: await latest.outcome })) };
  }
  return { server, folder, begin };
}

test('a cancel, a crash and a third run leave every file whole, and none twice', options, async (t) => {
  const { server, folder, begin } = await setUp(t);
  const held = gate();
  const names = ['a', 'b', 'c', 'd', 'e'];
  const stalls = { b: { stallAt: 12 * MiB, gate: held }, d: { stallAt: 12 * MiB, gate: held, length: false } };
  const urls = names.map((name) => server.file(name, 20 * MiB, stalls[name]));
  const stalled = () => until(() => latest.job.progress.files === 3 && latest.job.progress.bytes === 84 * 2 ** 20);
  writeFileSync(join(folder, 'b'), 'mine');

  const first = await begin(urls);
  await first.tab.run(stalled);
  await first.tab.run(() => latest.job.cancel());
  assert.equal((await first.end()).outcome.name, 'AbortError');
  await first.browser.close();
  assert.deepEqual(readdirSync(folder), ['a', 'b', 'c', 'e']);

  const second = await begin(urls);
  await second.tab.run(stalled);
  await second.browser.kill();
  t.diagnostic(`After the crash: ${readdirSync(folder).join(', ')}`);

  held.open();
  const { existing } = await (await begin(urls)).end();
  assert.deepEqual(existing, ['a', 'c', 'e']);
  const ours = names.map((name) => [name === 'b' ? 'b (1)' : name, content(name, 20 * MiB)]);
  assert.deepEqual(readTree(folder), asTree({ b: 'mine', ...Object.fromEntries(ours) }));
});

test('names that Chromium refuses are mended, and no link leads out of the folder', options, async (t) => {
  const { folder, begin } = await setUp(t);
  const outside = scratch();
  writeFileSync(join(outside, 'target'), 'outside');
  symlinkSync(outside, join(folder, 'way-out'));
  symlinkSync(join(outside, 'target'), join(folder, 'file-link'));
  mkdirSync(join(folder, 'taken'));
  const names = [
    ...[
      'a.lnk',
      'b.url',
      'c.dll',
      'desktop.ini',
      'CON',
      'd:e?',
      'f~',
      '~g',
      ' h ',
      'i.',
      'j\u200d\u202e',
      '..k',
      'l\n',
    ],
    ...['m.lnk/in', '.git/config', '.env', `${'é'.repeat(126)}.a`, 'x'.repeat(400), '../up', 'taken'],
    ...['way-out/new', 'file-link', 'setup.exe', 'Ünï 日本.txt'],
  ];
  const inputs = names.map((name, index) => ({ name, data: `file ${index}` }));
  const { outcome, skipped, renamed } = await (await begin(inputs, { onError: 'skip', manifest: true })).end();
  t.diagnostic(renamed.map(({ to }) => to.slice(0, 20)).join(', '));
  assert.equal(outcome.name, 'no failure', outcome.message);
  assert.deepEqual(readTree(outside), { target: 'outside' });
  const checked = `${run('sha256sum', ['--strict', '-c', 'SHA256SUMS'], { cwd: folder })}`;
  assert.deepEqual([checked.match(/: OK$/gm).length, skipped], [names.length, []]);
});
