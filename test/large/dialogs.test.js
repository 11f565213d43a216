// The button against the browsers' own save dialogs: accepted, given another name, and dismissed.
import assert from 'node:assert/strict';
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { after, before, describe, test } from 'node:test';
import { expect } from '@playwright/test';
import { launchChromium } from '../support/chromium.js';
import { content, MiB } from '../support/content.js';
import { answerSaveDialog, lacksDesktop, startDesktop } from '../support/desktop.js';
import { serveElement } from '../support/element.js';
import { assertWhole, scratch } from '../support/judge.js';
import { findFirefox } from '../support/programs.js';
import { launchRemote } from '../support/remote.js';
import { startServer } from '../support/server.js';

const ASK_WHERE = { 'browser.download.useDownloadDir': false, 'widget.use-xdg-desktop-portal.file-picker': 0 };
const LAUNCH = {
  Chromium: ({ env }) => launchChromium(scratch(), { headless: false, env, viewport: null }),
  Firefox: ({ env }) => launchRemote('firefox', scratch(), ASK_WHERE, env.DISPLAY),
};
const HANDED = 'photos.zip (1.0 MB) was handed to your browser.';
const patiently = (read) => expect.poll(read, { timeout: 20_000 });

for (const [engine, launch] of Object.entries(LAUNCH)) {
  const hasPicker = engine === 'Chromium';
  describe(engine, { skip: lacksDesktop() || (!hasPicker && !findFirefox()), timeout: 180_000 }, () => {
    let desktop;
    let driver;
    before(async () => {
      desktop = await startDesktop();
      driver = await launch(desktop);
    });
    after(async () => {
      await driver?.close();
      desktop?.stop();
    });

    async function begin(t) {
      const [server, folder] = [await startServer(), scratch()];
      t.after(server.close);
      const tab = await driver.open(server.url);
      await tab.run(
        async ([script, src]) => {
          await import(script);
          window.el = document.body.appendChild(document.createElement('tarhaul-download'));
          Object.assign(el, { filename: 'photos.zip', inputs: [src] });
        },
        [serveElement(server), server.file('a', MiB)],
      );
      const press = (name) =>
        tab.run(
          (name) => [...el.shadowRoot.querySelectorAll('button')].find((b) => b.textContent === name).click(),
          name,
        );
      const says = (text) =>
        patiently(() => tab.run(() => el.shadowRoot.querySelector('[role=status]').textContent)).toBe(text);
      async function holds(name) {
        await patiently(() =>
          readdirSync(folder).filter((name) => statSync(join(folder, name), { throwIfNoEntry: false })?.size),
        ).toEqual([name]);
        assertWhole(join(folder, name), { a: content('a', MiB) }, ['7-Zip']);
      }
      await press('Download all');
      return { server, folder, press, says, holds };
    }

    for (const name of [undefined, 'Holiday.zip']) {
      test(name ? 'another name is typed' : 'the suggested name is accepted', async (t) => {
        const { folder, says, holds } = await begin(t);
        await answerSaveDialog(desktop, folder, name);
        await says(hasPicker ? `Saved ${name ?? 'photos.zip'} (1.0 MB).` : HANDED);
        await holds(name ?? 'photos.zip');
      });
    }

    test('a dismissed dialog is never called saved, and a second try costs no second request', async (t) => {
      const { server, folder, press, says, holds } = await begin(t);
      await answerSaveDialog(desktop);
      await says(hasPicker ? '' : HANDED);
      await press(hasPicker ? 'Download all' : 'Save again');
      await answerSaveDialog(desktop, folder);
      await holds('photos.zip');
      assert.equal(server.requests('a').length, 1);
    });
  });
}
