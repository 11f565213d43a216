// The downloads that a page's tray shows. They belong to the page, so that they outlive a tray that is rendered anew.
import { ignore } from '../../platform/errors.js';
import { emit } from '../host.js';
import { Download, type Owner } from '../job/download.js';
import { loadWhenIdle } from '../job/load.js';
import { keyOf, type Order } from '../job/order.js';
import { Refusal } from '../job/refusal.js';
import type { Labels } from '../view/labels.js';

/** With no tray for this long, nobody could pause or cancel a download, and it stops. */
const GRACE_MS = 1000;

/** What a stored download needs in order to go on. `filename` counts only where none is remembered. */
export type Restored = Omit<Order, 'resumeKey'>;

export interface Tray {
  element: Element;
  restore(resumeKey: string): Restored | undefined | PromiseLike<Restored | undefined>;
  /** Without a row, which rows there are has changed. */
  show(row?: Row): void;
  reveal(row: Row): void;
}

export interface Button {
  element: Element;
  key(): string | undefined;
  order(): Order;
  /** A tray has come or gone, or a download in it has changed its state. */
  changed(): void;
  lookUp(): void;
}

export interface Row {
  download: Download;
  key: string | undefined;
  /** Those of the button that began it. */
  labels?: Labels;
}

class Downloads {
  readonly buttons = new Set<Button>();
  /** Newest first. */
  rows: Row[] = [];
  readonly #trays = new Set<Tray>();
  #grace: ReturnType<typeof setTimeout> | undefined;

  /** Of several, the first shows them all. */
  get tray(): Tray | undefined {
    return this.#trays.values().next().value;
  }

  attach(tray: Tray): void {
    clearTimeout(this.#grace);
    this.#trays.add(tray);
    this.#changed();
    this.lookUp();
  }

  detach(tray: Tray): void {
    this.#trays.delete(tray);
    this.#changed();
    if (this.tray) return;
    this.#grace = setTimeout(() => {
      for (const { download } of this.rows.splice(0)) download.close();
      this.lookUp();
    }, GRACE_MS);
  }

  find(key: string | undefined): Row | undefined {
    return key ? this.rows.find((row) => row.key === key) : undefined;
  }

  reveal(row: Row): void {
    this.tray?.reveal(row);
  }

  start(order: Order, action: 'download' | 'folder'): void {
    const running = this.find(keyOf(order));
    if (running?.download.isRunning) this.reveal(running);
    else this.#add(keyOf(order), () => order).download.act(action);
  }

  /** Takes over a button's download. Its events go on coming from the button while that is on the page. */
  adopt(download: Download, order: Order, button: Element, labels?: Labels): Row {
    const key = keyOf(order);
    const current = (): Order => {
      // The page may have a fresh list by then. But a password is never given up.
      const now = this.#orderOnPage(key);
      return now && (now.options?.password || !order.options?.password) ? now : order;
    };
    const row = this.#add(key, current, download, new WeakRef(button));
    row.labels = labels;
    download.owner.show();
    return row;
  }

  /** Lists what is stored, and drops what another tab has finished or discarded. */
  async lookUp(): Promise<void> {
    if (!this.tray) for (const button of this.buttons) button.lookUp();
    const stopped = await (await loadWhenIdle().catch(ignore))?.stoppedJobs(() => this.lookUp());
    if (!stopped || !this.tray) return;
    for (const key of [...stopped.keys()].reverse()) if (!this.find(key)) this.#add(key, () => this.#restore(key));
    for (const { download, key } of this.rows) {
      if (key && download.state.name !== 'saved') download.found(stopped.get(key), key);
    }
  }

  async #restore(key: string): Promise<Order> {
    const restored = await this.tray?.restore(key);
    const order = restored ?? this.#orderOnPage(key);
    if (order) return order;
    throw new Refusal('errorNoList', `Neither the tray's restore nor a button has a list for the key ${key}.`);
  }

  #orderOnPage(key: string | undefined): Order | undefined {
    return key ? [...this.buttons].find((button) => button.key() === key)?.order() : undefined;
  }

  #add(key: string | undefined, order: Owner['order'], running?: Download, button?: WeakRef<Element>): Row {
    let shown = '';
    const owner: Owner = {
      key: () => key,
      order,
      show: () => {
        const { state } = row.download;
        const isOver = state.name === 'idle' || (state.name === 'cancelled' && state.isDiscarded);
        if (isOver) this.rows = this.rows.filter((other) => other !== row);
        const isNews = shown !== state.name;
        shown = state.name;
        if (isNews) this.#changed();
        else this.tray?.show(row);
      },
      lookUp: () => this.lookUp(),
      emit: (type, detail) => {
        const element = button?.deref();
        emit(element?.isConnected ? element : (this.tray?.element ?? document.documentElement), type, detail);
      },
    };
    const row: Row = { key, download: running ?? new Download(owner) };
    row.download.owner = owner;
    this.find(key)?.download.close();
    this.rows = [row, ...this.rows];
    return row;
  }

  #changed(): void {
    for (const tray of this.#trays) tray.show();
    for (const button of this.buttons) button.changed();
  }
}

export const downloads = new Downloads();
