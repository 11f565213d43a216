import { Base, fromReact, upgrade } from '../host.js';
import { kept, type Order } from '../job/order.js';
import type { Labels } from '../view/labels.js';
import { localeOf, Words } from '../view/words.js';
import { downloads, type Restored, type Row, type Tray } from './downloads.js';
import type { Panel } from './panel.js';

/** What `add` takes. */
export interface TrayDownload extends Order {
  /** Asks for a folder, and saves the files into it in place of an archive. */
  folder?: boolean;
}

type Restore = (resumeKey: string) => Restored | undefined | PromiseLike<Restored | undefined>;

/** `<tarhaul-tray>`: one panel for all of a page's downloads, which go on while its routes change. */
export class TarhaulTrayElement extends Base {
  /** @internal */
  static observedAttributes = ['lang'];

  readonly #root = this.attachShadow({ mode: 'open' });
  readonly #self: Tray = {
    element: this,
    restore: (resumeKey) => this.restore?.(resumeKey),
    show: (row) => this.#show(row),
    reveal: (row) => this.#panel?.reveal(row),
  };
  #panel: Panel | undefined;
  #restore: Restore | undefined;
  #labels: Labels | undefined;
  /** Another tab may have stopped, finished or discarded something. */
  readonly #onVisible = (): void => void (document.hidden || downloads.lookUp());

  constructor() {
    super();
    upgrade(this, ['restore', 'labels']);
  }

  /**
   * Gives the inputs and options of a stored download when the user presses Continue, since none are stored. Where it
   * gives nothing, a `<tarhaul-download>` with that key is asked.
   */
  get restore(): Restore | undefined {
    return this.#restore ?? fromReact(this, 'restore');
  }
  set restore(value: Restore | undefined) {
    this.#restore = value;
  }

  /** Words in place of the English ones. */
  get labels(): Labels | undefined {
    return this.#labels ?? fromReact(this, 'labels');
  }
  set labels(value: Labels | undefined) {
    this.#labels = value;
    this.#show();
  }

  /** Starts a download. Call it straight from a click. If one with its `resumeKey` is running, that is shown instead. */
  add({ folder, ...order }: TrayDownload): void {
    downloads.start({ ...order, inputs: kept(order.inputs) }, folder ? 'folder' : 'download');
  }

  /** @internal */
  connectedCallback(): void {
    document.addEventListener('visibilitychange', this.#onVisible);
    downloads.attach(this.#self);
    // A page without a tray does not load it. If it cannot be had, the buttons show their own downloads.
    import('./panel.js').then(
      ({ Panel }) => {
        this.#panel ??= new Panel(this.#root);
        this.#show();
      },
      () => downloads.detach(this.#self),
    );
  }

  /** @internal */
  disconnectedCallback(): void {
    document.removeEventListener('visibilitychange', this.#onVisible);
    downloads.detach(this.#self);
  }

  /** @internal */
  attributeChangedCallback(): void {
    this.#show();
  }

  #show(only?: Row): void {
    const locale = localeOf(this);
    const wordsFor = (row?: Row): Words => new Words({ ...row?.labels, ...this.labels }, locale);
    this.#panel?.show(downloads.tray === this.#self ? downloads.rows : [], wordsFor, only);
  }
}
