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

/** A Python that can run webkit-host.py, which needs a display. Another Python on PATH would lack Debian's bindings. */
export function findWebKit() {
  const hasBindings = ['x86_64', 'aarch64'].some((cpu) =>
    existsSync(`/usr/lib/${cpu}-linux-gnu/girepository-1.0/WebKit2-4.1.typelib`),
  );
  const isInstalled = hasBindings && existsSync('/usr/lib/python3/dist-packages/gi');
  return which('xvfb-run') && (process.env.WEBKIT_PYTHON || (isInstalled ? '/usr/bin/python3' : undefined));
}
