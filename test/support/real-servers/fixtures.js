import { test as base, expect } from '../fixtures.js';
import { startApache } from './apache.js';
import { startAzurite } from './azurite.js';
import { startCaddy, startCaddyProxy } from './caddy.js';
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
export const CADDY = { name: 'Caddy', start: startCaddy, ranges: true };
export const CADDY_PROXY = { name: 'Caddy as a reverse proxy', start: startCaddyProxy, ranges: true };
export const AZURITE = { name: 'Azurite', start: startAzurite, ranges: true, newDates: true };
export const SERVERS = [NGINX, APACHE, CADDY, CADDY_PROXY, EXPRESS, PYTHON, S3RVER, AZURITE];

export const SAME_ORIGIN = { name: "on the page's origin", cors: noCors };
export const ORIGIN_ONLY = { name: 'on another origin that only allows ours', cors: originOnly };
export const RECIPE = { name: "on another origin with the recipe's settings", cors: recipe };
export const SETUPS = [SAME_ORIGIN, ORIGIN_ONLY, RECIPE];

/** Whether only the rest of a cut file need come. A new date proves nothing, so with its ETag hidden it is replayed. */
export const continues = (kind, setup) => kind.ranges && !(kind.newDates && setup === ORIGIN_ONLY);

/** The usual case, in which the page sees neither ETag nor Content-Range, runs in every engine. */
export const titleOf = (kind, setup) =>
  `${kind.name} ${setup.name}${kind === NGINX && setup === ORIGIN_ONLY ? ' @core' : ''}`;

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
      base.skip(!!certificate && engine === 'webkit', 'Its driver cannot be told to trust a certificate.');
      const real = own(await kind.start({ ...options, cors: setup.cors(server.url) }));
      const proxy = own(await startProxy(real.port, +new URL(server.url).port));
      const origin = `${certificate ? 'https' : 'http'}://${proxy.host}`;
      const browser = certificate ? own(await launchTrusting(engine, proxy.host, certificate)) : driver;
      const tab = own(await browser.open(setup === SAME_ORIGIN ? origin : server.url));
      tabs.push(tab);
      return { tab, proxy, real, url: (name) => `${origin}/files/${real.prefix ?? ''}${name}` };
    });
    try {
      for (const tab of tabs) expect(await tab.run(() => sleep(20).then(() => globalThis.unhandled))).toEqual([]);
    } finally {
      for (const thing of opened) await thing.close();
    }
  },
});
