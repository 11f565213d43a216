import { downloads, type Labels, type NewDownload, type Restore, type Settings } from '../../downloads/index.js';
import { attributeOf, Base, fromReact, isOn, langOf, upgrade } from '../host.js';
import { page, type Tray } from '../page.js';
import type { Panel } from './panel.js';

/** `<tarhaul-tray>`: one panel for all of a page's downloads, which go on while its routes change. */
export class TarhaulTrayElement extends Base {
  /** @internal */
  static observedAttributes = ['lang', 'auto-continue', 'max-active', 'sign-in'];

  readonly #root = this.attachShadow({ mode: 'open' });
  readonly #self: Tray = {
    element: this,
    settings: () => {
      const { restore, maxActive, autoContinue, signIn } = this;
      return { restore: restore ?? undefined, maxActive, autoContinue: autoContinue || undefined, signIn };
    },
    show: () => this.#show(),
    reveal: (id) => this.#panel?.reveal(id),
  };
  #panel: Panel | undefined;
  #restore: Restore | undefined;
  #signIn: Settings['signIn'];
  #labels: Labels | undefined;

  constructor() {
    super();
    upgrade(this, ['restore', 'labels', 'autoContinue', 'maxActive', 'signIn']);
  }

  /**
   * Gives the inputs and options of a stored download. Where it gives nothing and the user presses Continue, a
   * `<tarhaul-download>` with that key is asked.
   */
  get restore(): Restore | undefined {
    return this.#restore ?? fromReact(this, 'restore');
  }
  set restore(value: Restore | undefined) {
    this.#restore = value;
    this.#update();
  }

  /** The attribute `auto-continue`: a download with a key goes on in the next page that has it, with no click. */
  get autoContinue(): boolean {
    return attributeOf(this, 'auto-continue') !== null;
  }
  set autoContinue(value: boolean) {
    this.removeAttribute('autocontinue');
    this.toggleAttribute('auto-continue', isOn(value));
    this.#update();
  }

  /** The attribute `max-active`: how many downloads run at once. Unlimited by default. */
  get maxActive(): number | undefined {
    const count = Number(attributeOf(this, 'max-active'));
    return count >= 1 ? count : undefined;
  }
  set maxActive(value: number | undefined) {
    this.setAttribute('max-active', `${value ?? ''}`);
  }

  /** The attribute `sign-in`, which is the login page's URL, or a function that resolves once the user has signed in. */
  get signIn(): Settings['signIn'] {
    return this.#signIn ?? (attributeOf(this, 'sign-in') || fromReact(this, 'signIn'));
  }
  set signIn(value: Settings['signIn']) {
    this.#signIn = typeof value === 'function' ? value : undefined;
    this.setAttribute('sign-in', typeof value === 'string' ? value : '');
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
  add(download: NewDownload): void {
    page.start(download);
  }

  /** @internal */
  connectedCallback(): void {
    page.addTray(this.#self);
    // A page without a tray does not load it. If it cannot be had, the buttons show their own downloads.
    import('./panel.js').then(
      ({ Panel }) => {
        this.#panel ??= new Panel(this.#root, () => this.autoContinue);
        this.#show();
      },
      () => page.removeTray(this.#self),
    );
  }

  /** @internal */
  disconnectedCallback(): void {
    page.removeTray(this.#self);
  }

  /** @internal */
  attributeChangedCallback(): void {
    this.#update();
  }

  #update(): void {
    if (page.tray === this.#self) page.update();
  }

  #show(): void {
    const lang = langOf(this);
    const shown = page.tray === this.#self ? downloads.getSnapshot() : [];
    this.#panel?.show(shown, (id = '') => ({ lang, labels: { ...page.labelsOf(id), ...this.labels } }));
  }
}
