import { readFileSync } from 'node:fs';
import { content, KiB, MiB } from '../../support/content.js';
import {
  button,
  downloaded,
  EVIL,
  events,
  expectZip,
  firstMiB,
  held,
  press,
  serveElement,
  set,
  stored,
  test,
} from '../../support/element.js';
import { expect } from '../../support/fixtures.js';
import { assertWhole } from '../../support/judge.js';
import { gate } from '../../support/server.js';

const A = { a: content('a', KiB) };
const ZIP = ['7-Zip'];

test('the element saves nothing while all files fail, and a whole zip on Retry @core', async ({ tab, server }) => {
  const links = ['a', 'b'].map((name) => server.file(name, 2 * MiB, { status: 404 }, {}));
  const { failed, saved } = await tab.run(
    async ([script, links]) => {
      await import(script);
      const element = document.createElement('tarhaul-download');
      element.resumeKey = 'key';
      element.append(...links.map((href) => Object.assign(document.createElement('a'), { href })));
      document.body.append(element);
      const button = element.shadowRoot.querySelector('button');
      async function click(event) {
        const chunks = [];
        let isClosed = false;
        pickInto({ write: (chunk) => void chunks.push(chunk), close: () => (isClosed = true) });
        button.click();
        await new Promise((resolve) => element.addEventListener(event, resolve));
        return { isClosed, path: await upload(new Blob(chunks)), button: button.textContent };
      }
      return { failed: await click('tarhaul-error'), saved: await click('tarhaul-end') };
    },
    [serveElement(server), links],
  );
  expect(failed).toMatchObject({ isClosed: false, button: 'Retry' });
  expect(saved).toMatchObject({ isClosed: true, button: 'Download all' });
  assertWhole(saved.path, { a: content('a', 2 * MiB), b: content('b', 2 * MiB) }, ZIP);
});

test.describe('the element @chromium', () => {
  test('its links stay plain until it is defined, and are then its files', async ({ open, server }) => {
    for (const name of 'ab') server.file(name, KiB);
    const children = `<a href="/a">Picture</a> <p><a href="/a">Caption</a></p> <a href="/b" download="in/b.bin">B</a>
      <a href="#top">Top</a> <a href="mailto:a@example.com">Mail</a> <a slot="beside" href="/help">Help</a>`;
    const page = await open({ attributes: 'filename="photos.zip"', children, define: false });
    await expect(page.getByRole('link')).toHaveCount(6);
    await page.evaluate(() => import('/element.js').then(() => import('/element.js?second-copy')));
    await expect(page.getByRole('link')).toHaveText(['Help']);
    expect(await expectZip(page, 'Download all', { ...A, 'in/b.bin': content('b', KiB) })).toBe('photos.zip');
    await expect(page.getByRole('status')).toHaveText('photos.zip (2 kB) was handed to your browser.');
    expect((await events(page, 'tarhaul-progress')).at(-1)).toMatchObject({ state: 'ended', fraction: 1 });
    expect(await events(page, 'tarhaul-end')).toMatchObject([{ skipped: [], savedVia: 'download' }]);
  });

  test('properties that were set before it was defined hold, and stay live', async ({ open, server }) => {
    const page = await open({ define: false, html: 'lang="de"' });
    const labels = { download: 'Alles laden', saved: '{size} in {filename}' };
    await set(page, { inputs: [server.file('a', 1_500_000)], filename: 'f.zip', options: { prefix: 'p' }, labels });
    await page.evaluate(() => import('/element.js'));
    expect(await expectZip(page, 'Alles laden', { 'p/a': content('a', 1_500_000) })).toBe('f.zip');
    await expect(page.getByRole('status')).toHaveText('1,5 MB in f.zip');
    await set(page, { labels: undefined });
    await expect(button(page, 'Download all')).toBeVisible();
  });

  const ALL_FAIL = {
    'a list': () => ['/x', '/y'],
    'a promise': async () => ['/x', '/y'],
    'a generator': function* () {
      yield* ['/x', '/y'];
    },
    'a generator that ends late': async function* () {
      yield '/x';
      await new Promise((resolve) => setTimeout(resolve, 150));
    },
    'a list whose other file is filtered out': () => ['/x', '/slow.tmp'],
    'an empty list': () => [],
    'an empty generator': function* () {},
  };

  test('no archive is saved where no file is left, whatever the kind of inputs', async ({ open, server }) => {
    server.route('/slow.tmp', (_, response) => setTimeout(() => response.end('a'), 150));
    const page = await open();
    await page.evaluate(() => {
      el.options = { filter: ({ name }) => !name.endsWith('.tmp') };
      URL.createObjectURL = () => seen.push({ type: 'saved' });
    });
    for (const [index, [kind, inputs]] of Object.entries(ALL_FAIL).entries()) {
      await page.evaluate(`el.inputs = ${inputs}; el.start()`);
      await page.waitForFunction((count) => seen.filter(({ type }) => /error|end/.test(type)).length > count, index);
      const reason = kind.includes('empty') ? 'There is nothing to download.' : 'The server has no such file.';
      await expect(page.getByRole('alert'), kind).toHaveText(`download.zip was not saved. ${reason}`);
      expect(await events(page, 'saved'), kind).toEqual([]);
    }
  });

  test('Retry does not pass off the rest of a used iterator as the whole', async ({ open, server }) => {
    const page = await open();
    await set(page, { options: { onError: 'fail', concurrency: 1 } });
    await page.evaluate((a) => void Object.assign(el, { inputs: ['/x', a, a].values() }), server.file('a', KiB));
    await press(page, 'Download all');
    await press(page, 'Retry');
    await expect(page.getByRole('alert')).toContainText('nothing to download');
  });

  test('a file that fails is left out and named, as text', async ({ open, server }) => {
    const page = await open();
    await set(page, { inputs: [{ name: EVIL, src: server.file('x', 0, { status: 403 }) }, server.file('a', KiB)] });
    await expectZip(page, 'Download all', A);
    await expect(page.getByRole('status')).toContainText('Files left out: 1.');
    await expect(page.getByRole('listitem')).toContainText(`${EVIL} was left out. The server does not allow`);
  });

  test('the keyboard starts, pauses, resumes and cancels, and keeps its focus', async ({ open, server }) => {
    const page = await open({ attributes: 'resume-key="k"' });
    await set(page, { inputs: [held(server).src] });
    await page.keyboard.press('Tab');
    for (const name of ['Pause', 'Resume', 'Pause']) {
      await page.keyboard.press('Enter');
      await expect(button(page, name)).toBeFocused();
      await firstMiB(page);
    }
    await page.keyboard.press('Tab');
    await page.keyboard.press('Space');
    await expect(page.getByRole('status')).toHaveText('Cancelled.');
    await expect(button(page, 'Download all')).toBeFocused();
    expect([await stored(page), await events(page, 'tarhaul-error')]).toEqual([[], []]);
    await expect.poll(() => server.open.size).toBe(0);
  });

  test('a double click starts, and Cancel works while the inputs are awaited', async ({ open }) => {
    const page = await open();
    await page.evaluate('void (el.inputs = () => new Promise(() => {}))');
    await button(page, 'Download all').dblclick();
    await expect(button(page, 'Pause')).toBeVisible();
    await press(page, 'Cancel');
    await expect(page.getByRole('status')).toHaveText('Cancelled.');
  });

  test('a dismissed picker is no error', async ({ open }) => {
    const page = await open({ children: '<a href="/a">A</a>' });
    await page.evaluate("void (showSaveFilePicker = () => Promise.reject(new DOMException('', 'AbortError')))");
    await press(page, 'Download all');
    await expect.poll(() => events(page, 'tarhaul-progress')).not.toEqual([]);
    await expect(button(page, 'Download all')).toBeVisible();
    expect(await events(page, 'tarhaul-error')).toEqual([]);
  });

  test('it holds a wake lock while bytes move, and warns of leaving until the end', async ({ open, server }) => {
    const page = await open();
    const file = held(server);
    await set(page, { inputs: [file.src] });
    await page.evaluate(() => {
      window.locks = new Set();
      navigator.wakeLock.request = async () => {
        const lock = { release: () => locks.delete(lock) };
        locks.add(lock);
        return lock;
      };
    });
    const guards = () =>
      page.evaluate(() => [locks.size, !dispatchEvent(new Event('beforeunload', { cancelable: true }))]);
    expect(await guards()).toEqual([0, false]);
    await press(page, 'Download all');
    expect(await guards()).toEqual([1, true]);
    await press(page, 'Pause');
    expect(await guards()).toEqual([0, true]);
    await press(page, 'Resume');
    await page.evaluate(() => {
      locks.clear();
      document.dispatchEvent(new Event('visibilitychange'));
    });
    expect(await guards()).toEqual([1, true]);
    file.release();
    await expect(page.getByRole('status')).toContainText('was handed');
    expect(await guards()).toEqual([0, false]);
  });

  test('off the page it stops, and after a reload it continues in its format', async ({ open, server }) => {
    const page = await open({ attributes: 'filename="later.tar" resume-key="k"' });
    const file = held(server);
    await set(page, { inputs: [file.src], filename: 'first', options: { format: 'zip' } });
    await press(page, 'Download all');
    await firstMiB(page);
    await page.evaluate(() => el.remove());
    await expect.poll(() => page.evaluate(async () => (await navigator.locks.query()).held.length)).toBe(0);
    await expect.poll(() => server.open.size).toBe(0);
    await page.reload();
    await expect(page.getByRole('status')).toHaveText('first.zip stopped after 1.0 MB.');
    await set(page, { inputs: [file.src] });
    file.release();
    expect(await expectZip(page, 'Continue', file.files)).toBe('first.zip');
    await expect.poll(() => events(page, 'tarhaul-end')).toMatchObject([{ resumedBytes: MiB }]);
    expect([await stored(page), await page.evaluate(() => localStorage.length)]).toEqual([[], 0]);
  });
});

test('a click while the page is still arriving saves all of its links @chromium', async ({ driver, server }) => {
  const rest = gate();
  const [a, b] = ['a', 'b'].map((name) => `<a href="${server.file(name, 9)}">${name}</a>`);
  server.route('/script.js', (_, response) => response.end(readFileSync('dist/script/element.min.js')));
  const url = server.route('/slow', (_, response) => {
    response.writeHead(200, { 'content-type': 'text/html; charset=utf-8' });
    response.write(
      `<script src="/script.js"></script><script>showSaveFilePicker = undefined</script><tarhaul-download>${a}`,
    );
    rest.then(() => response.end(`${b}</tarhaul-download>`));
  });
  const page = await driver.context.newPage();
  await page.goto(url, { waitUntil: 'commit' });
  const download = await downloaded(page, () => press(page, 'Download all').then(rest.open));
  assertWhole(await download.path(), { a: content('a', 9), b: content('b', 9) }, ['7-Zip']);
  await page.close();
});
