import { test as base, expect } from '../fixtures.js';
import { startApache } from './apache.js';
import { launchTrusting } from './certificate.js';
import { noCors, originOnly, recipe } from './cors.js';
import { startExpress } from './express.js';
import { startNginx } from './nginx.js';
import { startProxy } from './proxy.js';
import { startPython } from './python.js';
import { startS3rver } from './s3rver.js';

export { expect };

export const NGINX = { name: 'nginx', start: startNginx, ranges: true };
export const APACHE = { name: 'Apache', start: startApache, ranges: true };
export const EXPRESS = { name: 'express.static', start: startExpress, ranges: true };
export const PYTHON = { name: "Python's http.server", start: startPython, ranges: false };
export const S3RVER = { name: 's3rver', start: startS3rver, ranges: true };
export const SERVERS = [NGINX, APACHE, EXPRESS, PYTHON, S3RVER];

export const SAME_ORIGIN = { name: "on the page's origin", cors: noCors };
export const ORIGIN_ONLY = { name: 'on another origin that only allows ours', cors: originOnly };
export const RECIPE = { name: "on another origin with the recipe's settings", cors: recipe };
export const SETUPS = [SAME_ORIGIN, ORIGIN_ONLY, RECIPE];

export const test = base.extend({
  /**
   * `visit(kind, setup, { files, config, certificate })` starts that server behind a proxy, and opens the test page.
   * `url(name)` is a file's address. As with `tab`, an unhandled rejection in the page fails the test.
   */
  visit: async ({ engine, driver, server }, use) => {
    const opened = [];
    const tabs = [];
    const own = (thing) => {
      opened.unshift(thing);
      return thing;
    };
    await use(async (kind, setup, options) => {
      const { certificate } = options;
      const real = own(await kind.start({ ...options, cors: setup.cors(server.url) }));
      const proxy = own(await startProxy(real.port, +new URL(server.url).port));
      const origin = `${certificate ? 'https' : 'http'}://${proxy.host}`;
      const browser = certificate ? own(await launchTrusting(engine, proxy.host, certificate)) : driver;
      const tab = own(await browser.open(setup === SAME_ORIGIN ? origin : server.url));
      tabs.push(tab);
      return { tab, proxy, real, url: (name) => `${origin}/files/${name}` };
    });
    try {
      for (const tab of tabs) expect(await tab.run(() => sleep(20).then(() => globalThis.unhandled))).toEqual([]);
    } finally {
      for (const thing of opened) await thing.close();
    }
  },
});
