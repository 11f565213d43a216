import { type Download, downloads, type Labels, type Order } from '../downloads/index.js';
import { TarhaulError } from '../platform/errors.js';
import { attributeOf, Base, emit, fromReact, isOn, langOf, upgrade } from './host.js';
import { linksOf } from './links.js';
import { type Button, isUnderWay, page } from './page.js';
import { ButtonView } from './view/button-view.js';
import { style } from './view/styles.js';

type InputsSource = Order['inputs'];
type Options = NonNullable<Order['options']>;

/** `<tarhaul-download>`: a "Download all" button with progress, pause, Retry, and Continue after a reload. */
export class TarhaulDownloadElement extends Base {
  /** @internal */
  static observedAttributes = ['resume-key', 'lang', 'folder'];

  readonly #root = this.attachShadow({ mode: 'open' });
  readonly #view = new ButtonView({
    start: (folder) => this.#start(folder),
    act: (download, action) => {
      if (action === 'cancel' || action === 'pause' || this.#checkReady()) page.act(download, action, this.#self);
    },
  });
  /** What the page's other elements know of it. */
  readonly #self: Button = {
    element: this,
    key: () => this.#key,
    order: () => this.#order,
    show: () => this.#show(),
    changed: () => this.#download !== this.#shown && this.#show(),
  };
  #inputs: InputsSource | undefined;
  #options: Options | undefined;
  #labels: Labels | undefined;
  /** Of the last download that it started. */
  #id: string | undefined;
  #shown: Download | undefined;
  /** It was pressed before its options had come. */
  #wasEarly = false;

  constructor() {
    super();
    this.#root.append(this.#view.node);
    upgrade(this, ['inputs', 'options', 'labels', 'filename', 'resumeKey', 'base', 'folder']);
  }

  /** The attribute `filename`: the archive's name, whose extension chooses the format. By default `download.zip`. */
  get filename(): string {
    return this.getAttribute('filename') ?? '';
  }
  set filename(value: string) {
    this.setAttribute('filename', value ?? '');
  }

  /** The attribute `resume-key`: keeps the downloaded bytes, so that the element can offer Continue after a reload. */
  get resumeKey(): string {
    return attributeOf(this, 'resume-key') ?? '';
  }
  set resumeKey(value: string) {
    this.setAttribute('resume-key', value ?? '');
  }

  /** The attribute `base`: a link under this URL is named by the rest of its path, folders included. */
  get base(): string {
    return this.getAttribute('base') ?? '';
  }
  set base(value: string) {
    this.setAttribute('base', value ?? '');
  }

  /** The attribute `folder`: also offers to save the files into a folder, where the browser can. */
  get folder(): boolean {
    return this.hasAttribute('folder');
  }
  set folder(value: boolean) {
    this.toggleAttribute('folder', isOn(value));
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
    this.#options = value;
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
    this.#start(false);
  }

  /** @internal */
  connectedCallback(): void {
    style(this.#root);
    page.addButton(this.#self);
  }

  /** @internal */
  disconnectedCallback(): void {
    page.removeButton(this.#self, this.#download);
  }

  /** @internal With this, `moveBefore` does not stop the download. */
  connectedMoveCallback(): void {}

  /** @internal */
  attributeChangedCallback(): void {
    this.#show();
  }

  get #key(): string | undefined {
    return this.resumeKey || this.options?.resumeKey;
  }

  /** The one that it shows. Without a tray, it keeps the one that it started until that has ended. */
  get #download(): Download | undefined {
    const all = downloads.getSnapshot();
    const key = this.#key;
    const own = all.find(({ id }) => id === this.#id);
    if (own && (own.resumeKey === key || (!page.tray && isUnderWay(own)))) return own;
    return key ? all.find(({ resumeKey }) => resumeKey === key) : undefined;
  }

  get #order(): Order | undefined {
    const { filename, inputs, options, base } = this;
    // A server can only write them as text, if at all.
    const isMeant = this.hasAttribute('needs-options') || this.hasAttribute('options');
    if (options ? typeof options !== 'object' : isMeant) return undefined;
    return {
      filename,
      inputs: inputs ?? linksOf(this),
      options: base ? { ...options, base } : options,
      resumeKey: this.#key,
    };
  }

  /** Gives its order, or tells the user and the app why it has none. */
  #checkReady(): Order | undefined {
    const order = this.#order;
    this.#wasEarly = !order;
    if (order) return order;
    const error = new TarhaulError(
      'invalid-input',
      'The element has no options yet. Set its options property to an object.',
    );
    console.error(error);
    this.#show();
    // As for any other failure, a listener may be added right after the click.
    setTimeout(emit, 0, this, 'error', error);
    return undefined;
  }

  #start(folder: boolean): void {
    const shown = page.tray ? undefined : this.#download;
    if (!this.isConnected || (shown && isUnderWay(shown) && shown.resumeKey !== (this.#key ?? ''))) return;
    const order = this.#checkReady();
    if (!order) return;
    this.#id = page.start({ ...order, folder }, this, this.labels);
    if (shown && !shown.resumeKey) downloads.dismiss(shown.id);
    this.#show();
  }

  #show(): void {
    this.#shown = this.#download;
    this.#view.show({
      download: this.#shown,
      wording: { labels: this.labels, lang: langOf(this) },
      isInTray: !!page.tray,
      hasFolder: this.folder && !this.options?.password && 'showDirectoryPicker' in globalThis,
      unready: this.#wasEarly ? this.filename || 'download.zip' : undefined,
    });
  }
}
