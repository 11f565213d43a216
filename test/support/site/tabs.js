// The test's half of probe.js. It follows a tab through page loads and the back/forward cache, in every engine.
import { readFileSync } from 'node:fs';
import { json, text } from 'node:stream/consumers';
import { expect } from '@playwright/test';
import { gate } from '../server.js';

export const eventually = (read, message) => expect.poll(read, { message, intervals: [20, 50], timeout: 30_000 });

class Tab {
  /** Playwright's, where there is one. Its clicks are a user's, and so allow dialogs. */
  page;
  #poll;
  #answer = gate();
  #told;

  constructor(name, told) {
    this.name = name;
    this.#told = told;
  }

  /** A page's poll carries its last result, and is answered with its next piece of code. */
  polled(message, response) {
    this.#poll = response;
    this.#answer.open(message);
  }

  /** Gives the next page's `path`, and `persisted` if it came from the cache. */
  async arrival() {
    return (await this.#answer).arrived;
  }

  #send(code, argument, isLast) {
    this.#answer = gate();
    this.#poll.json({ code: `${code}`, argument, isLast });
  }

  async run(code, argument) {
    this.#send(code, argument);
    const { value, error, arrived } = await this.#answer;
    if (error || arrived) throw new Error(error ?? `The tab has gone to ${arrived.path} by itself.`);
    return value;
  }

  /** Runs code that leads to another page, sooner or later. */
  async leave(code, argument, meanwhile) {
    if (!this.page && (await this.run(() => probe.warns()))) this.#told.push('leave warning');
    this.#send(code, argument, true);
    await meanwhile?.();
    return this.arrival();
  }

  shows = (label) => this.run((label) => !!probe.find(label), label);

  async #pointAt(label) {
    await eventually(() => this.shows(label), `"${label}" is shown`).toBe(true);
    return this.run((label) => {
      const node = probe.find(label);
      node.scrollIntoView({ block: 'nearest' });
      const { x, y, width, height } = node.getBoundingClientRect();
      return [x + width / 2, y + height / 2];
    }, label);
  }

  async press(label) {
    const point = await this.#pointAt(label);
    await (this.page ? this.page.mouse.click(...point) : this.run((label) => probe.find(label).click(), label));
  }

  /** Presses a link or a form's button. */
  async follow(label) {
    const point = await this.#pointAt(label);
    if (!this.page) return this.leave((label) => probe.find(label).click(), label);
    return this.leave(
      () => {},
      undefined,
      () => this.page.mouse.click(...point),
    );
  }

  reload = () => this.leave(() => location.reload());
  back = () => this.leave(() => history.back());

  fill = (fields) =>
    this.run((fields) => {
      for (const [name, value] of Object.entries(fields)) document.querySelector(`input[name=${name}]`).value = value;
    }, fields);

  /** The tray's rows. */
  rows = () =>
    this.run(() =>
      tarhaul.downloads.getSnapshot().map(({ state, reason }) => (reason ? `${state}: ${reason}` : state)),
    );

  async close() {
    if (this.page) await this.page.close();
    else if (this.#poll && !this.#poll.writableEnded) this.#send(() => window.close(), undefined, true);
  }
}

/** Adds the probe to a site. `told` lists the dialogs, saves and uncaught errors of all its tabs. */
export function steer({ app, url, bucket }, driver) {
  const tabs = new Map();
  const told = [];
  const source = readFileSync(new URL('probe.js', import.meta.url));
  app.get('/probe.js', (_, response) => response.type('js').send(source));
  app.post('/probe/told', async (request, response) => {
    told.push(await text(request));
    response.end();
  });
  app.post('/probe/aborted', async (request, response) => {
    bucket.abort(await text(request));
    response.end();
  });
  app.post('/probe/tabs/:name', async (request, response) =>
    tabs.get(request.params.name).polled(await json(request), response),
  );

  async function add(open) {
    const tab = new Tab(`tab${tabs.size}`, told);
    tabs.set(tab.name, tab);
    const opening = driver.context?.waitForEvent('page');
    await open(tab.name);
    tab.page = await opening;
    tab.page?.on('dialog', (dialog) => {
      told.push(dialog.type() === 'beforeunload' ? 'leave warning' : dialog.type());
      dialog.accept().catch(() => {});
    });
    await tab.arrival();
    return tab;
  }

  return {
    told,
    open: (path) => add((name) => (driver.visit ?? driver.open)(`${url}${path}#${name}`)),
    /** As a duplicated tab does, one from `window.open` begins with a copy of sessionStorage. */
    duplicate: (tab, path) => add((name) => tab.run((args) => void window.open(...args), [path, name])),
    close: () => Promise.all([...tabs.values()].map((tab) => tab.close())),
  };
}
