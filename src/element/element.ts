import type { BundleOptions, Inputs, Job, Progress, SaveOptions } from '../index.js';
import { discardJob, storedJobs } from '../index.js';
import { Attempt } from './attempt.js';
import { type Choice, choose, recall, remember } from './choice.js';
import type { Labels } from './labels.js';
import { linksIn } from './links.js';
import { reasonFor } from './reasons.js';
import { type Action, type State, screenFor } from './screen.js';
import { style } from './styles.js';
import { View } from './view.js';
import { localeOf, Words } from './words.js';

/** A server has no HTMLElement, and never makes an instance. */
const Base: typeof HTMLElement = globalThis.HTMLElement ?? Object;

const PROPERTIES = ['inputs', 'options', 'labels', 'filename', 'resumeKey'] as const;

/** `<tarhaul-download>`: a "Download all" button with progress, pause, Retry, and Continue after a reload. */
export class TarhaulDownloadElement extends Base {
  /** @internal */
  static observedAttributes = ['resume-key', 'lang'];

  /** What `bundle` takes, or a function that gives it at each start. By default, the links inside the element. */
  declare inputs: Inputs | (() => Inputs | PromiseLike<Inputs>) | undefined;

  readonly #root = this.attachShadow({ mode: 'open' });
  readonly #view = new View(this.#root, (action) => this.#act(action));
  #options: (BundleOptions & SaveOptions) | undefined;
  #labels: Labels | undefined;
  #state: State = { name: 'idle' };
  #attempt: Attempt | undefined;
  /** What the stored download began with. */
  #begun: Choice | undefined;

  constructor() {
    super();
    // What was set before the element was defined hides the accessors. Frameworks look for `inputs` with `in`.
    for (const name of PROPERTIES) {
      if (!Object.hasOwn(this, name) && name !== 'inputs') continue;
      const value = this[name];
      Reflect.deleteProperty(this, name);
      Reflect.set(this, name, value);
    }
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
    return this.getAttribute('resume-key') ?? '';
  }
  set resumeKey(value: string) {
    this.setAttribute('resume-key', value ?? '');
  }

  /** The options of `bundle` and of `save`. Here `onError` is `'skip'` and `portableNames` is on by default. */
  get options(): (BundleOptions & SaveOptions) | undefined {
    return this.#options;
  }
  set options(value: (BundleOptions & SaveOptions) | undefined) {
    const key = this.#key;
    this.#options = value;
    if (key !== this.#key) this.#lookUp();
  }

  /** Words in place of the English ones. */
  get labels(): Labels | undefined {
    return this.#labels;
  }
  set labels(value: Labels | undefined) {
    this.#labels = value;
    this.#show();
  }

  /** Starts a download as the button does, such as from a drop. It does nothing while one runs, or off the page. */
  start(): void {
    this.#begun = undefined;
    this.#run();
  }

  /** @internal */
  connectedCallback(): void {
    style(this.#root);
    this.#show();
    this.#lookUp();
  }

  /** @internal */
  disconnectedCallback(): void {
    this.#attempt?.end('stop');
  }

  /** @internal With this, `moveBefore` does not stop the download. */
  connectedMoveCallback(): void {}

  /** @internal */
  attributeChangedCallback(name: string): void {
    if (name === 'lang') this.#show();
    else this.#lookUp();
  }

  get #key(): string | undefined {
    return this.resumeKey || this.#options?.resumeKey;
  }

  #act(action: Action): void {
    if (action === 'download') this.start();
    else if (action === 'continue' || action === 'retry') this.#run();
    else if (action === 'cancel') this.#attempt?.end('cancel');
    else if (action === 'discard') this.#discard();
    else if (this.#state.name === 'running') {
      const paused = action === 'pause';
      this.#attempt?.setPaused(paused);
      this.#show({ ...this.#state, paused });
    }
  }

  /** A password must never give way to a format that has none. */
  #choice(): Choice {
    return (!this.#options?.password && this.#begun) || choose(this.filename, this.#options ?? {});
  }

  async #run(): Promise<void> {
    if (this.#attempt || !this.isConnected) return;
    const attempt = new Attempt();
    const resumeKey = this.#key;
    const given = this.#options;
    const choice = this.#choice();
    const { filename } = choice;
    const onProgress = (progress: Progress): void => {
      given?.onProgress?.(progress);
      if (progress.state === 'ended') return;
      this.#show({ name: 'running', filename, paused: attempt.paused, progress, report: attempt.job?.report });
      this.#emit('progress', progress);
    };
    const { onError = 'skip', portableNames = true } = given ?? {};
    const options = { ...given, ...choice.options, onError, portableNames, resumeKey, onProgress };
    this.#attempt = attempt;
    this.#show({ name: 'running', filename, paused: false });
    if (resumeKey) remember(resumeKey, choice);

    const state = await attempt.save(this.inputs ?? linksIn(this), filename, options).then(
      (): State => {
        const { progress, report } = attempt.job as Job;
        return { name: 'saved', filename, bytes: progress.bytes, report };
      },
      (error: unknown): State => {
        if (attempt.endedBy === 'cancel' || given?.signal?.aborted) return { name: 'cancelled' };
        // Only the job's own AbortError is a dismissed picker.
        if (attempt.endedBy || (attempt.job && Object(error).name === 'AbortError')) return { name: 'idle' };
        return { name: 'failed', filename, error, report: attempt.job?.report };
      },
    );
    this.#attempt = undefined;
    if (resumeKey && (state.name === 'saved' || state.name === 'cancelled')) remember(resumeKey);
    this.#show(state);
    this.#lookUp();
    if (attempt.job) this.#emit('progress', { ...attempt.job.progress, state: 'ended' });
    if (state.name === 'saved') this.#emit('end', state.report);
    if (state.name === 'failed') this.#fail(state.error);
  }

  /** Finds out whether there are bytes to continue from. */
  async #lookUp(): Promise<void> {
    if (!this.isConnected) return;
    const key = this.#key;
    const jobs = key ? await storedJobs().catch(() => []) : [];
    const state = this.#state;
    if (key !== this.#key || this.#attempt) return;
    const bytes = jobs.find(({ resumeKey }) => resumeKey === key)?.bytes;
    this.#begun = key && bytes ? recall(key) : undefined;
    if (state.name === 'failed') this.#show({ ...state, isStored: !!bytes });
    else if (bytes) this.#show({ name: 'stored', filename: this.#choice().filename, bytes });
    else if (state.name === 'stored') this.#show({ name: 'idle' });
  }

  async #discard(): Promise<void> {
    const key = this.#key ?? '';
    try {
      await discardJob(key);
      if (this.#attempt) return;
      remember(key);
      this.#show({ name: 'cancelled' });
    } catch (error) {
      if (this.#attempt) return;
      this.#show({ name: 'failed', filename: this.#choice().filename, error });
      this.#fail(error);
    }
    this.#lookUp();
  }

  /** The user sees plain words. A mistake in the app needs the error's own message, which goes to the console. */
  #fail(error: unknown): void {
    if (['errorOther', 'errorEmpty'].includes(reasonFor(error))) console.error(error);
    this.#emit('error', error);
  }

  #show(state = this.#state): void {
    this.#state = state;
    const words = new Words(this.#labels, localeOf(this));
    this.#view.show(screenFor(state, words), words);
  }

  #emit(type: 'progress' | 'end' | 'error', detail: unknown): void {
    this.dispatchEvent(new CustomEvent(`tarhaul-${type}`, { detail, bubbles: true, composed: true }));
  }
}
