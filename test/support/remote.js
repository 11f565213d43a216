// Drives a browser without Playwright: its pages ask a small server for code to run, and post the results back.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { chromium } from '@playwright/test';
import { launchOptions } from './chromium.js';
import { scratch } from './judge.js';
import { findFirefox, findWebKit } from './programs.js';
import { startServer } from './server.js';

const firefoxPreferences = (downloads, more) => ({
  // No test can reach an outside host.
  'network.dns.disabled': true,
  'network.captive-portal-service.enabled': false,
  'network.connectivity-service.enabled': false,
  'network.manage-offline-status': false,
  'datareporting.policy.dataSubmissionEnabled': false,
  'termsofuse.bypassNotification': true,
  'browser.aboutwelcome.enabled': false,
  'browser.shell.checkDefaultBrowser': false,
  'browser.startup.homepage_override.mstone': 'ignore',
  'browser.sessionstore.resume_from_crash': false,
  'dom.disable_open_during_load': false,
  'dom.allow_scripts_to_close_windows': true,
  'dom.popup_maximum': 1e6,
  'browser.download.folderList': 2,
  'browser.download.dir': downloads,
  'browser.download.alwaysOpenPanel': false,
  ...more,
});

const COMMANDS = {
  // For the benchmark: Playwright watches the network, which makes every request several times slower.
  chromium: (profile, _, url) => [
    launchOptions.executablePath ?? chromium.executablePath(),
    ...launchOptions.args,
    ...[
      '--headless',
      '--no-first-run',
      '--disable-background-networking',
      '--disable-component-update',
      '--disable-sync',
    ],
    ...['--disable-gpu', '--disable-popup-blocking', '--ignore-certificate-errors', `--user-data-dir=${profile}`],
    ...(process.getuid?.() === 0 ? ['--no-sandbox'] : []),
    url,
  ],
  firefox(profile, downloads, url, preferences, display) {
    const lines = Object.entries(firefoxPreferences(downloads, preferences)).map(
      (pair) => `user_pref(${JSON.stringify(pair).slice(1, -1)});`,
    );
    writeFileSync(join(profile, 'user.js'), lines.join('\n'));
    return [findFirefox(), ...(display ? [] : ['--headless']), '--no-remote', '--profile', profile, url];
  },
  // Not through WebKitWebDriver, whose sessions are always private and refuse Blobs in IndexedDB.
  webkit: (profile, downloads, url) => [
    ...['xvfb-run', '-a', '-f', join(profile, 'xauth')],
    ...[findWebKit(), fileURLToPath(new URL('webkit-host.py', import.meta.url)), downloads, url],
  ],
};

/** `preferences` are for Firefox, and so is a `display` to open its window on. */
export async function launchRemote(engine, profile = scratch(), preferences = {}, display = undefined) {
  const control = await startServer();
  const tabs = new Map();

  /** A page's poll carries its last result, and is answered with its next piece of code. */
  control.route('/poll/*', async (request, response) => {
    const tab = tabs.get(request.url.slice('/poll/'.length));
    const outcome = await json(request).catch(() => undefined);
    if (!outcome) return;
    tab.poll = response.setHeader('access-control-allow-origin', '*');
    if ('error' in outcome) tab.reject(new Error(outcome.error));
    else tab.resolve(outcome.value);
  });

  function addTab(url) {
    const id = `${tabs.size}`;
    const state = {};
    tabs.set(id, state);
    const answer = () => new Promise((resolve, reject) => Object.assign(state, { resolve, reject }));
    const send = (code, argument) => state.poll.end(JSON.stringify({ code: `${code}`, argument }));
    let queue = answer();
    const run = (code, argument) => {
      const result = queue.then(() => {
        send(code, argument);
        return answer();
      });
      queue = result.catch(() => {});
      return result;
    };
    const close = () => queue.then(() => send(() => new Promise(() => window.close())));
    // The answer to a reload is the new page's first poll.
    const reload = () => run(() => new Promise(() => location.reload()));
    return { address: `${url}/#${control.url}/poll/${id}`, ready: queue, run, reload, close };
  }

  const home = addTab(control.url);
  const downloads = join(profile, 'downloads');
  mkdirSync(downloads, { recursive: true });
  const [command, ...args] = COMMANDS[engine](profile, downloads, home.address, preferences, display);
  const env = {
    ...process.env,
    ...(display && { DISPLAY: display }),
    HOME: profile,
    XDG_DATA_HOME: profile,
    XDG_CACHE_HOME: profile,
    XDG_CONFIG_HOME: profile,
  };
  const browser = spawn(command, args, {
    detached: true,
    stdio: 'ignore',
    env: { ...env, WEBKIT_DISABLE_COMPOSITING_MODE: '1' },
  });
  const exited = once(browser, 'exit');
  const stop = () => browser.exitCode === null && browser.signalCode === null && process.kill(-browser.pid, 'SIGTERM');
  process.on('exit', stop);
  await Promise.race([home.ready, exited.then(() => Promise.reject(new Error(`${engine} did not start`)))]);

  /** Opens a tab that this driver does not steer. */
  const visit = (address) => home.run((address) => void window.open(address, '', 'noopener'), address);

  return {
    profile,
    downloads,
    visit,
    async open(url) {
      const tab = addTab(url);
      await visit(tab.address);
      await tab.ready;
      return tab;
    },
    /** Ends it as a crash would. */
    async kill() {
      process.off('exit', stop);
      process.kill(-browser.pid, 'SIGKILL');
      await exited;
      control.close();
    },
    async close() {
      process.off('exit', stop);
      stop();
      await exited;
      control.close();
    },
  };
}
