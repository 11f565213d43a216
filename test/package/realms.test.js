// Bytes, Blobs and streams whose classes are not the library's own.
import assert from 'node:assert/strict';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { after, before, describe, test } from 'node:test';
import { runInNewContext } from 'node:vm';
import { buildSync } from 'esbuild';
import { bundle } from 'tarhaul';
import { readEntry } from 'tarhaul/read';
import { launchChromium } from '../support/chromium.js';
import { content, MiB } from '../support/content.js';
import { assertEveryOutput, serveInputs } from '../support/every-output-judge.js';
import { makeFolder } from '../support/folder.js';
import { assertWhole, run, scratch, toFile } from '../support/judge.js';
import { findFirefox } from '../support/programs.js';
import { launchRemote } from '../support/remote.js';

/** One script, with `bundle`, `entries` and `everyOutput` in scope. */
function script(code) {
  const contents = `import { bundle } from 'tarhaul'; import { entries } from 'tarhaul/read';
    import { everyOutput } from './test/support/every-output.js'; ${code}`;
  return buildSync({ stdin: { contents, resolveDir: '.' }, bundle: true, write: false }).outputFiles[0].text;
}

test('bytes from a node:vm context are written and read', async () => {
  const foreign = (bytes) => runInNewContext('Uint8Array').from(Buffer.from(bytes));
  async function* chunks() {
    yield foreign('c');
  }
  const path = await toFile(await bundle({ a: foreign('a'), b: foreign('b').buffer, c: chunks() }).blob());
  assertWhole(path, { a: 'a', b: 'b', c: 'c' });
  assert.equal(await (await readEntry(foreign(readFileSync(path)), 'b')).text(), 'b');
});

test("a frame's bytes, Files, streams and Responses are written and read", async (t) => {
  const server = await serveInputs(t);
  const driver = await launchChromium();
  t.after(driver.close);
  const tab = await driver.open(server.url);
  await tab.page.addScriptTag({ content: script('globalThis.library = { bundle, entries, everyOutput };') });
  const { outputs, repacked } = await tab.run(async () => {
    const { bundle, entries, everyOutput } = library;
    const frame = document.body.appendChild(document.createElement('iframe')).contentWindow;
    const tar = await bundle([
      { name: 'a', data: new frame.Blob(['a']).stream() },
      new frame.Response('b', { headers: { 'content-disposition': 'attachment; filename=b' } }),
    ]).blob();
    const repacked = [];
    for (const source of [new frame.Blob([tar]), new frame.Blob([tar]).stream(), new frame.Response(tar)]) {
      const body = await bundle(entries(source)).blob();
      repacked.push(await (await fetch('/upload', { method: 'POST', body })).text());
    }
    return { outputs: await everyOutput(location.origin, frame), repacked };
  });
  assertEveryOutput(outputs);
  for (const path of repacked) assertWhole(path, { a: 'a', b: 'b' }, ['GNU tar']);
});

/** A Firefox profile that holds an unsigned extension, which ESR accepts. */
function profileWith(contentScript) {
  const id = 'test@tarhaul.test';
  const manifest = {
    manifest_version: 2,
    name: 'Test',
    version: '1',
    browser_specific_settings: { gecko: { id } },
    permissions: ['http://127.0.0.1/*'],
    content_scripts: [{ matches: ['http://127.0.0.1/*'], js: ['content.js'] }],
  };
  const files = { 'manifest.json': JSON.stringify(manifest), 'content.js': contentScript };
  const profile = scratch();
  mkdirSync(join(profile, 'extensions'));
  const xpi = join(profile, 'extensions', `${id}.xpi`);
  run('bsdtar', ['--format=zip', '-cf', xpi, ...Object.keys(files)], { cwd: makeFolder(files) });
  writeFileSync(
    join(profile, 'prefs.js'),
    'user_pref("xpinstall.signatures.required", false);\nuser_pref("extensions.autoDisableScopes", 0);\n',
  );
  return profile;
}

const firefox = findFirefox();
const isEsr = firefox && /esr/.test(run(firefox, ['--version'], { stdio: ['ignore', 'pipe', 'pipe'] }));

const skip = !isEsr && 'needs Firefox ESR';

describe("in a Firefox extension's content script", { skip, timeout: 60_000 }, () => {
  let driver;
  before(async () => {
    const contentScript = script(`
      const tasks = {
        outputs: () => everyOutput(location.origin),
        async resumable() {
          const body = await bundle([location.origin + '/cut'], { resumeKey: 'key', retry: 0 }).blob();
          return (await fetch(location.origin + '/upload', { method: 'POST', body })).text();
        },
      };
      const { dataset } = document.documentElement;
      document.addEventListener('task', async () => {
        const result = await tasks[dataset.task]().catch((error) => ({ error: error + ' ' + error.cause }));
        dataset.result = JSON.stringify(result);
      });
      dataset.ready = true;`);
    driver = await launchRemote('firefox', profileWith(contentScript));
  });
  after(() => driver?.close());

  /** The page and the content script share only the DOM. */
  async function runTask(tab, name) {
    const result = await tab.run(async (task) => {
      const { dataset } = document.documentElement;
      await until(() => dataset.ready);
      Object.assign(dataset, { task, result: '' });
      document.dispatchEvent(new Event('task'));
      await until(() => dataset.result);
      return dataset.result;
    }, name);
    return JSON.parse(result);
  }

  test('every output is whole', async (t) => {
    assertEveryOutput(await runTask(await driver.open((await serveInputs(t)).url), 'outputs'));
  });

  test('a job with a resumeKey fetches only the rest', async (t) => {
    const server = await serveInputs(t);
    server.file('cut', 3 * MiB, { cutAt: 2 * MiB, linger: 400 }, {});
    const tab = await driver.open(server.url);
    assert((await runTask(tab, 'resumable')).error);
    const sent = server.sent();
    const path = await runTask(tab, 'resumable');
    assert.ifError(path.error);
    assertWhole(path, { cut: content('cut', 3 * MiB) }, ['GNU tar']);
    assert(server.sent() - sent < 3 * MiB, 'the whole file was fetched again');
  });
});
