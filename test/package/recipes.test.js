// The manual's recipes, run as they are printed.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { after, before, test } from 'node:test';
import { buildSync } from 'esbuild';
import { launchChromium } from '../support/chromium.js';
import { content, MiB } from '../support/content.js';
import { assertWhole } from '../support/judge.js';
import { startServer } from '../support/server.js';

const BLOCKS = [...readFileSync('docs/recipes.md', 'utf8').matchAll(/^```\w+\n(.*?)^```/gms)].map(([, code]) => code);
const recipeWith = (words) => BLOCKS.find((code) => code.includes(words));

let driver;
before(async () => {
  driver = await launchChromium();
});
after(() => driver?.close());

/** A page that has run this code, and saves by link. */
async function open(t, contents) {
  const server = await startServer();
  t.after(server.close);
  const { page } = await driver.open(server.url);
  const stdin = { contents: `${contents}; globalThis.showSaveFilePicker = undefined;`, loader: 'tsx', resolveDir: '.' };
  const { outputFiles } = buildSync({ stdin, bundle: true, write: false, jsx: 'automatic' });
  await page.addScriptTag({ content: outputFiles[0].text });
  return { server, page };
}

async function savedBy(page, action) {
  const [download] = await Promise.all([page.waitForEvent('download'), action()]);
  return download.path();
}

/** Each defines `mount()`, which gives what unmounts. */
const FRAMEWORKS = {
  React: () => `${recipeWith('function DownloadAll')}
    import { StrictMode } from 'react';
    import { createRoot } from 'react-dom/client';
    globalThis.mount = () => {
      const root = createRoot(document.body.appendChild(document.createElement('div')));
      root.render(<StrictMode><DownloadAll id="album" urls={['/a']} /></StrictMode>);
      return () => root.unmount();
    };`,
  async Vue() {
    const { parse, compileScript } = await import('vue/compiler-sfc');
    const { descriptor } = parse(recipeWith('onUnmounted'));
    return `${compileScript(descriptor, { id: 'a', inlineTemplate: true, genDefaultAs: 'DownloadAll' }).content}
      import { createApp } from 'vue';
      globalThis.mount = () => {
        const app = createApp(DownloadAll, { id: 'album', urls: ['/a'] });
        app.mount(document.body.appendChild(document.createElement('div')));
        return () => app.unmount();
      };`;
  },
};

for (const [name, source] of Object.entries(FRAMEWORKS)) {
  test(`the ${name} recipe keeps its bytes across a route change`, async (t) => {
    const { server, page } = await open(t, await source());
    const size = 12 * MiB;
    server.file('a', size, { stallAt: 10 * MiB });
    const click = () => page.getByRole('button', { name: 'Download all' }).click();
    await page.evaluate(() => void Object.assign(globalThis, { unmount: mount() }));
    await click();
    await page.evaluate(() => until(async () => (await stored()).bytes > 2 ** 21));
    await page.evaluate(async () => {
      unmount();
      await until(async () => !(await navigator.locks.query()).held.some(({ name }) => name.includes('album')));
      mount();
    });
    server.file('a', size);
    const sent = server.sent();
    assertWhole(await savedBy(page, click), { a: content('a', size) }, ['7-Zip']);
    assert(server.sent() - sent < size - MiB, 'the whole file was fetched again');
  });
}

test('the signing recipe tries again when the signer answers 503', async (t) => {
  const { server, page } = await open(t, `${recipeWith('function downloadAlbum')}; globalThis.start = downloadAlbum`);
  const url = server.file('a', MiB);
  server.route('/api/sign/1', (_, response, count) =>
    count < 2 ? response.writeHead(503).end('Busy') : response.end(url),
  );
  const path = await savedBy(page, () => page.evaluate((size) => start('x', [{ id: '1', name: 'a', size }]), MiB));
  assertWhole(path, { a: content('a', MiB) }, ['GNU tar']);
});

test('the token recipe takes one fresh token for all the files that a 401 met', async (t) => {
  const { server, page } = await open(
    t,
    `${recipeWith('function downloadPrivate')}; globalThis.start = downloadPrivate`,
  );
  const names = ['a', 'b', 'c', 'd'];
  for (const name of names) {
    server.route(`/${name}`, ({ headers }, response) => {
      // The first token is good for one file.
      const isGood = headers.authorization === 'Bearer 2' || server.log.length === 1;
      return isGood ? response.end(name) : response.writeHead(401).end();
    });
  }
  let tokens;
  const path = await savedBy(page, async () => {
    tokens = await page.evaluate(async (names) => {
      let count = 0;
      await start(names, async () => `${++count}`);
      return count;
    }, names);
  });
  assertWhole(path, Object.fromEntries(names.map((name) => [name, name])), ['7-Zip']);
  assert.equal(tokens, 2);
});

test('the monitoring recipe gets past a wrapper that clones every Response', async (t) => {
  const { server, page } = await open(
    t,
    `${recipeWith('function downloadUnmonitored')}
    globalThis.start = downloadUnmonitored;
    globalThis.cloned = [];
    const wrapped = fetch;
    globalThis.fetch = async (...args) => {
      const response = await wrapped(...args);
      cloned.push(response.url);
      response.clone().body.pipeTo(new WritableStream());
      return response;
    }`,
  );
  const [file, api] = [server.file('a', MiB), server.file('api', 9)];
  await page.evaluate((api) => fetch(api).then(({ ok }) => ok), api);
  assertWhole(await savedBy(page, () => page.evaluate((file) => start([file]), file)), { a: content('a', MiB) }, [
    '7-Zip',
  ]);
  assert.deepEqual(await page.evaluate(() => cloned), [api]);
});
