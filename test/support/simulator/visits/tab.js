// A tab that goes from page to page of a site with a login.
import { loginPage } from '../../servers/responses.js';
import { Browser } from '../jobs/browser.js';
import { PAGE } from '../plan.js';

/** As in a browser, the keys are properties. */
function storageOf(items) {
  const methods = {
    getItem: (key) => items[key] ?? null,
    setItem: (key, value) => Object.assign(items, { [key]: `${value}` }),
    removeItem: (key) => delete items[key],
  };
  return new Proxy(items, { get: (_, name) => methods[name] });
}

/** The server refuses every file from some request on, until the user signs in. */
export function withLogin(site, session) {
  const login = { left: session ? session.requests : Infinity };
  class Server extends site.Server {
    answer(file, url, asked) {
      if (login.left-- > 0) return super.answer(file, url, asked);
      const { headers, body } = loginPage();
      // Nothing tells a page from a file where neither has a name.
      const status = session.refusal === 'login page' && file.isNamed ? 200 : 401;
      return { status, headers, bytes: body, start: 0, end: body.length, wire: body.length, framing: 'length' };
    }
  }
  return { ...site, Server, login };
}

export class Tab extends Browser {
  globalsFor(page) {
    const globals = super.globalsFor(page);
    const { locks } = this;
    this.session ??= {};
    this.warnings = new Set();
    /** A stored handle works on every page. */
    this.folder ??= new Proxy({}, { get: (_, name) => this.handles.folder()[name] });
    const request = async (name, options, holder) => {
      if (options.ifAvailable) return globals.navigator.locks.request(name, options, holder);
      while (locks.has(name)) await page.clock.sleep(20);
    };
    const query = async () => ({ held: [...locks].map((name) => ({ name })) });
    const listenersOf = (type) => ({ pagehide: this.listeners, beforeunload: this.warnings })[type];
    return {
      ...globals,
      location: new URL(this.path ?? '/', PAGE),
      navigator: { ...globals.navigator, locks: { request, query } },
      document: { ...globals.document, addEventListener() {} },
      sessionStorage: storageOf(this.session),
      addEventListener: (type, listener) => listenersOf(type)?.add(listener),
      removeEventListener: (type, listener) => listenersOf(type)?.delete(listener),
      console: { warn() {}, error: (error) => page.log(() => `console: ${error}`) },
    };
  }

  /** A tab that crashes has no last moment, but the browser goes on writing its downloads. */
  async go(path, how, pause) {
    if (how !== 'crash') this.hide();
    // The page's last promises must not settle in the next one.
    await new Promise(setImmediate);
    this.path = path;
    this.open(this.world.clock.now + pause);
    const states = Object.entries({ ...this.session }).filter(([name]) => name.includes(':state:'));
    this.world.log(
      () => `${how} to ${path}, which is told: ${states.map(([, json]) => JSON.parse(json).status.state)}`,
    );
  }
}
