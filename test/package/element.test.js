// The installed package's script files in a plain page, in every engine.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { after, before, describe, test } from 'node:test';
import { launchChromium } from '../support/chromium.js';
import { content, MiB } from '../support/content.js';
import { install } from '../support/install.js';
import { assertWhole } from '../support/judge.js';
import { findFirefox, findWebKit } from '../support/programs.js';
import { launchRemote } from '../support/remote.js';
import { startServer } from '../support/server.js';

const FILES = { a: content('a', 2 * MiB), b: content('b', 100) };
const TAG = '<tarhaul-download filename="photos.zip"><a href="/a">A</a> <a href="/b">B</a></tarhaul-download>';
const SCRIPTS = '/app/node_modules/tarhaul/dist/script';

const PAGES = {
  'a plain page with the script tag': `<script src="${SCRIPTS}/element.min.js"></script>${TAG}`,
  'a plain page with the module': `<script type="module" src="${SCRIPTS}/element.esm.min.js"></script>${TAG}`,
};

let app;
before(() => {
  app = install({});
});

/** Runs in the test page, and uses the app in a frame. No driver can operate a picker, so it gets a stand-in. */
async function clickAndSave() {
  const frame = Object.assign(document.createElement('iframe'), { src: '/page' });
  document.body.append(frame);
  const find = (selector) => frame.contentDocument?.querySelector(selector);
  await until(() => find('tarhaul-download')?.shadowRoot);
  const element = find('tarhaul-download');
  const chunks = [];
  let name;
  frame.contentWindow.showSaveFilePicker = async ({ suggestedName }) => {
    name = suggestedName;
    return { createWritable: async () => new WritableStream({ write: (chunk) => void chunks.push(chunk) }) };
  };
  const button = element.shadowRoot.querySelector('button');
  const label = button.textContent;
  await new Promise((resolve, reject) => {
    element.addEventListener('tarhaul-end', resolve);
    element.addEventListener('tarhaul-error', ({ detail }) => reject(detail));
    button.click();
  });
  return { name, label, path: await upload(new Blob(chunks)) };
}

for (const [engine, isPresent] of Object.entries({ chromium: true, firefox: findFirefox(), webkit: findWebKit() })) {
  describe(`in ${engine}`, { skip: !isPresent, timeout: 60_000 }, () => {
    let driver;
    before(async () => {
      driver = await (engine === 'chromium' ? launchChromium() : launchRemote(engine));
    });
    after(() => driver?.close());

    for (const [kind, body] of Object.entries(PAGES)) {
      test(`the element downloads a whole zip in ${kind}`, async (t) => {
        const server = await startServer();
        t.after(server.close);
        for (const [name, { length }] of Object.entries(FILES)) server.file(name, length);
        server.route('/page', (_, response) =>
          response.setHeader('content-type', 'text/html').end(`<!doctype html>${body}`),
        );
        server.route('/app/*', ({ url }, response) =>
          response.setHeader('content-type', 'text/javascript').end(readFileSync(join(app, url.slice('/app'.length)))),
        );
        const { name, label, path } = await (await driver.open(server.url)).run(clickAndSave);
        assert.deepEqual([name, label], ['photos.zip', 'Download all']);
        assert.equal(readFileSync(path, 'latin1').slice(0, 2), 'PK');
        assertWhole(path, FILES, ['7-Zip']);
      });
    }
  });
}
