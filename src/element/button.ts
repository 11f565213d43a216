import { ignore } from '../platform/errors.js';
import { Base, emit, fromReact, upgrade } from './host.js';
import { choose } from './job/choice.js';
import { Download } from './job/download.js';
import { loadWhenIdle } from './job/load.js';
import { type InputsSource, kept, keyOf, type Options, type Order } from './job/order.js';
import { Refusal } from './job/refusal.js';
import type { Action } from './job/state.js';
import { linksOf } from './links.js';
import { type Button, downloads, type Row } from './tray/downloads.js';
import type { Labels } from './view/labels.js';
import { type Screen, screenFor } from './view/screen.js';
import { style } from './view/styles.js';
import { View } from './view/view.js';
import { localeOf, Words } from './view/words.js';

/** `<tarhaul-download>`: a "Download all" button with progress, pause, Retry, and Continue after a reload. */
export class TarhaulDownloadElement extends Base {
  /** @internal */
  static observedAttributes = ['resume-key', 'lang', 'folder'];

  readonly #root = this.attachShadow({ mode: 'open' });
  readonly #view = new View('page', (action) => this.#act(action));
  /** What the tray knows of it. */
  readonly #self: Button = {
    element: this,
    key: () => this.#key,
    order: () => this.#order(),
    changed: () => this.#changed(),
    lookUp: () => this.#lookUp(),
  };
  #inputs: InputsSource | undefined;
  #options: Options | undefined;
  #labels: Labels | undefined;
  /** Its own, for as long as the page has no tray. */
  #download = this.#newDownload();
  /** What that was last asked for. */
  #ordered: Order | undefined;
  /** The last that it handed to the tray. */
  #row: Row | undefined;

  constructor() {
    super();
    this.#root.append(this.#view.node);
    upgrade(this, ['inputs', 'options', 'labels', 'filename', 'resumeKey', 'folder']);
  }

  /** The attribute `filename`: the archive's name, whose ending chooses the format. By default `download.zip`. */
  get filename(): string {
    return this.getAttribute('filename') ?? '';
  }
  set filename(value: string) {
    this.setAttribute('filename', value ?? '');
  }

  /** The attribute `resume-key`: keeps the downloaded bytes, so that the element can offer Continue after a reload. */
  get resumeKey(): string {
    // A server writes the property's name as an attribute.
    return this.getAttribute('resume-key') ?? this.getAttribute('resumekey') ?? '';
  }
  set resumeKey(value: string) {
    this.setAttribute('resume-key', value ?? '');
  }

  /** The attribute `folder`: also offers to save the files into a folder, where the browser can. */
  get folder(): boolean {
    return this.hasAttribute('folder');
  }
  set folder(value: boolean) {
    // A framework passes the bare attribute on as empty text.
    this.toggleAttribute('folder', !!value || (value as unknown) === '');
  }

  /** What `bundle` takes, or a function that gives it at each start. By default, the links inside the element. */
  get inputs(): InputsSource | undefined {
    return this.#inputs ?? fromReact(this, 'inputs');
  }
  set inputs(value: InputsSource | undefined) {
    this.#inputs = value;
  }

  /** The options of `bundle` and of `save`. Here `onError` is `'skip'` and `portableNames` is on by default. */
  get options(): Options | undefined {
    return this.#options ?? fromReact(this, 'options');
  }
  set options(value: Options | undefined) {
    const key = this.#key;
    this.#options = value;
    if (key !== this.#key) this.#lookUp();
    this.#show();
  }

  /** Words in place of the English ones. */
  get labels(): Labels | undefined {
    return this.#labels ?? fromReact(this, 'labels');
  }
  set labels(value: Labels | undefined) {
    this.#labels = value;
    this.#show();
  }

  /** Starts a download as the button does, such as from a drop. It does nothing while it runs one, or off the page. */
  start(): void {
    this.#act('download');
  }

  /** @internal */
  connectedCallback(): void {
    style(this.#root);
    downloads.buttons.add(this.#self);
    this.#show();
    this.#lookUp();
  }

  /** @internal */
  disconnectedCallback(): void {
    downloads.buttons.delete(this.#self);
    this.#download.stop();
  }

  /** @internal With this, `moveBefore` does not stop the download. */
  connectedMoveCallback(): void {}

  /** @internal */
  attributeChangedCallback(name: string): void {
    if (name === 'resume-key') this.#lookUp();
    else this.#show();
  }

  get #key(): string | undefined {
    return keyOf(this);
  }

  #newDownload(): Download {
    return new Download({
      key: () => this.#key,
      order: () => {
        this.#ordered = this.#order();
        return this.#ordered;
      },
      show: () => this.#show(),
      lookUp: () => this.#lookUp(),
      emit: (type, detail) => emit(this, type, detail),
    });
  }

  #order(): Order {
    const { filename, inputs, options } = this;
    // A server can only write them as text, if at all.
    const isMeant = this.hasAttribute('needs-options') || this.hasAttribute('options');
    if (options ? typeof options !== 'object' : isMeant) {
      throw new Refusal('errorNotReady', 'The element waits for its options. Set them as a property, to an object.');
    }
    return { filename, inputs: kept(inputs ?? linksOf(this)), options, resumeKey: this.#key };
  }

  #act(action: Action): void {
    if (!this.isConnected) return;
    const running = downloads.find(this.#key);
    this.#ordered = undefined;
    if (running?.download.isRunning) downloads.reveal(running);
    else this.#download.act(action);
    this.#changed();
  }

  /** Hands a running download over, as soon as there is a tray. */
  #changed(): void {
    const order = this.#ordered;
    if (downloads.tray && order && this.#download.isRunning) {
      const download = this.#download;
      this.#download = this.#newDownload();
      this.#row = downloads.adopt(download, order, this, this.labels);
    }
    // Continue is the tray's to offer.
    if (downloads.tray) this.#download.found(undefined, '');
    this.#show();
  }

  /** Finds out whether there are bytes to continue from. */
  async #lookUp(): Promise<void> {
    if (!this.isConnected) return;
    const library = await loadWhenIdle().catch(ignore);
    // React may have hydrated it meanwhile.
    this.#show();
    const key = this.#key;
    const stopped = key && !downloads.tray ? await library?.stoppedJobs(() => this.#lookUp()) : undefined;
    if (key !== this.#key) return;
    this.#download.found(
      downloads.tray ? undefined : stopped?.get(key ?? ''),
      choose(this.filename, this.options).filename,
    );
  }

  #show(): void {
    const words = new Words(this.labels, localeOf(this));
    const hasFolder = this.folder && !this.options?.password && 'showDirectoryPicker' in globalThis;
    this.#view.show(this.#screen(words), words, '', hasFolder);
  }

  #screen(words: Words): Screen {
    const key = this.#key;
    const { state } = (downloads.find(key) ?? (key ? undefined : this.#row))?.download ?? {};
    const own = this.#download;
    if (own.state.name === 'idle' && state && state.name !== 'idle' && state.name !== 'cancelled') {
      return { primary: 'download', status: [words.say('inTray')] };
    }
    return screenFor(own.state, words, 'page');
  }
}
