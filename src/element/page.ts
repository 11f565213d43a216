// What the elements of one page share: which of them shows a download, and where its events come from.
import {
  type Action,
  type Download,
  downloads,
  type NewDownload,
  type Order,
  type Settings,
} from '../downloads/index.js';
import type { Labels } from '../words/labels.js';
import { LANGUAGE_EVENT } from '../words/languages.js';
import { emit } from './host.js';

/** With no tray for this long, nobody could pause or cancel a download, and it stops. */
const GRACE_MS = 1000;

export interface Tray {
  element: Element;
  settings(): Settings;
  show(): void;
  reveal(id: string): void;
}

export interface Button {
  element: Element;
  key(): string | undefined;
  /** Missing while it waits for its options. */
  order(): Order | undefined;
  show(): void;
  /** Shows its download if that has changed. A page may have hundreds of buttons. */
  changed(): void;
}

/** Of a download that an element has started: the button, if it was one, and its labels. */
interface Origin {
  button?: WeakRef<Element> | undefined;
  labels?: Labels | undefined;
}

export const isUnderWay = ({ actions, state }: Download): boolean =>
  actions.includes('pause') || state === 'paused' || state === 'needs-sign-in';

class Page {
  readonly #buttons = new Set<Button>();
  readonly #trays = new Set<Tray>();
  readonly #origins = new Map<string, Origin>();
  /** The reports of which an event has told. A download may come back to an earlier one. */
  readonly #reports = new WeakSet<object>();
  #seen: readonly Download[] = [];
  /** What the tray has set. The app's own settings are left alone. */
  #settings: Settings = {};
  #grace: ReturnType<typeof setTimeout> | undefined;
  #hydration: ReturnType<typeof setTimeout>[] = [];
  #isListening = false;

  /** Of several, the first shows them all. */
  get tray(): Tray | undefined {
    return this.#trays.values().next().value;
  }

  addButton(button: Button): void {
    this.#buttons.add(button);
    button.show();
    this.#joined();
  }

  /** @param own The download that it shows. */
  removeButton(button: Button, own: Download | undefined): void {
    this.#buttons.delete(button);
    if (own && !this.tray && this.#origins.get(own.id)?.button?.deref() === button.element) {
      downloads.stop(own.id);
      // It may only be moving.
      setTimeout(() => button.element.isConnected || this.#forget(own.id));
    }
  }

  addTray(tray: Tray): void {
    clearTimeout(this.#grace);
    this.#trays.add(tray);
    this.#joined();
    this.update();
  }

  removeTray(tray: Tray): void {
    this.#trays.delete(tray);
    this.update();
    if (this.tray) return;
    clearTimeout(this.#grace);
    this.#grace = setTimeout(() => {
      const continued = this.#settings.autoContinue ? downloads.getSnapshot().filter((each) => each.resumeKey) : [];
      this.#configure({});
      for (const id of [...this.#origins.keys(), ...continued.map((each) => each.id)]) {
        downloads.stop(id);
        this.#forget(id);
      }
    }, GRACE_MS);
  }

  /** Takes in the tray's settings, and paints every element. */
  update(): void {
    if (this.tray) this.#configure(this.tray.settings());
    this.#show();
  }

  start(order: NewDownload, button?: Element, labels?: Labels): string {
    this.update();
    const known = downloads.getSnapshot().map(({ id }) => id);
    const id = downloads.add(order);
    if (known.includes(id)) this.tray?.reveal(id);
    else this.#origins.set(id, { button: button && new WeakRef(button), labels });
    this.#show();
    return id;
  }

  /** @param from The button that was pressed, if it was none of the tray's. */
  act({ id, resumeKey }: Download, action: Action, from?: Button): void {
    this.update();
    const button = from ?? this.#buttonFor(resumeKey);
    if (from || !this.#origins.has(id)) this.#origins.set(id, { button: from && new WeakRef(from.element) });
    downloads[action](id, button?.order());
  }

  labelsOf(id: string): Labels | undefined {
    return this.#origins.get(id)?.labels;
  }

  #buttonFor(key: string | undefined): Button | undefined {
    return [...this.#buttons].find((button) => key && button.key() === key);
  }

  /** What was left out under a key is still to be told of. */
  #forget(id: string): void {
    const download = downloads.getSnapshot().find((each) => each.id === id);
    const isKept = download?.resumeKey && (download.stored ?? download.actions.includes('retryRest'));
    if (download && download.state !== 'stopped' && !isKept) downloads.dismiss(id);
  }

  #joined(): void {
    if (!this.#isListening) {
      this.#isListening = true;
      downloads.subscribe(() => this.#changed());
      addEventListener(LANGUAGE_EVENT, () => this.#show());
      new MutationObserver(() => this.#show()).observe(document, { subtree: true, attributeFilter: ['lang'] });
      this.#seen = downloads.getSnapshot();
    }
    downloads.refresh();
    // React says nothing when it has hydrated an element, whose props can only be read from then on.
    for (const timer of this.#hydration) clearTimeout(timer);
    this.#hydration = [100, 1000, 4000].map((wait) => setTimeout(() => this.update(), wait));
  }

  #configure(settings: Settings): void {
    const names = Object.keys({ ...this.#settings, ...settings }) as (keyof Settings)[];
    const changes = names.filter((name) => settings[name] !== this.#settings[name]);
    this.#settings = settings;
    if (changes.length) downloads.configure(Object.fromEntries(changes.map((name) => [name, settings[name]])));
  }

  #show(): void {
    for (const each of [...this.#trays, ...this.#buttons]) each.show();
  }

  #changed(): void {
    const before = this.#seen;
    const now = downloads.getSnapshot();
    this.#seen = now;
    for (const tray of this.#trays) tray.show();
    for (const button of this.#buttons) button.changed();
    for (const download of now) {
      const earlier = before.find(({ id }) => id === download.id);
      if (earlier !== download) this.#tell(download, earlier);
    }
    for (const { id } of before) if (!now.some((each) => each.id === id)) this.#origins.delete(id);
  }

  /** Events come from the button that began a download while that is on the page. */
  #tell(download: Download, before: Download | undefined): void {
    const { id, state, progress, report, error } = download;
    const button = this.#origins.get(id)?.button?.deref();
    const target = button?.isConnected ? button : (this.tray?.element ?? document.documentElement);
    const isNewReport = state === 'saved' && report && !this.#reports.has(report);
    if (isNewReport) this.#reports.add(report);
    if (!before) return;
    if (isUnderWay(download) && progress && progress !== before.progress) emit(target, 'progress', progress);
    if (isNewReport && isUnderWay(before)) emit(target, 'end', report);
    if (state === 'failed' && (before.state !== state || error !== before.error)) emit(target, 'error', error);
    // It could not go on by itself, but this page has its button.
    const hasStalled = state === 'stopped' && error && isUnderWay(before);
    const order = hasStalled ? this.#buttonFor(download.resumeKey)?.order() : undefined;
    if (order && download.actions.includes('resume')) downloads.resume(id, order);
    // What the user has discarded needs no row.
    if (state === 'cancelled' && this.tray && ['stopped', 'failed'].includes(before.state)) downloads.dismiss(id);
  }
}

export const page = new Page();
