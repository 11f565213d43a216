import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

/** The path of the first of these programs that is on PATH. */
export function which(...names) {
  const folders = (process.env.PATH ?? '').split(delimiter);
  return names.flatMap((name) => folders.map((folder) => join(folder, name))).find((path) => existsSync(path));
}

/** `undefined` leaves the choice to Playwright, which has its own build. */
export const findChromium = () =>
  process.env.CHROMIUM_PATH || which('chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable');

export const findFirefox = () => process.env.FIREFOX_PATH || which('firefox-esr', 'firefox');

/** Debian puts servers in /usr/sbin, which is only on root's PATH. */
const findServer = (name) => which(name) ?? [`/usr/sbin/${name}`].find((path) => existsSync(path));

export const findNginx = () => findServer('nginx');

export const findCaddy = () => findServer('caddy');

export const findApacheModules = () => ['/usr/lib/apache2/modules'].find((path) => existsSync(path));

export const findApache = () => findApacheModules() && findServer('apache2');

/** WebKitGTK's MiniBrowser, which needs a display. */
export function findWebKit() {
  const folders = ['x86_64', 'aarch64'].flatMap((cpu) =>
    ['4.1', '4.0'].map((api) => `/usr/lib/${cpu}-linux-gnu/webkit2gtk-${api}`),
  );
  const browser =
    process.env.WEBKIT_PATH || folders.map((folder) => join(folder, 'MiniBrowser')).find((path) => existsSync(path));
  return which('xvfb-run') && browser;
}
