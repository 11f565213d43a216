import type { Action, Download, Wording } from '../../downloads/index.js';
import type { Label } from '../../words/labels.js';
import { Words } from '../../words/words.js';
import { Control, type Offer, offersOf } from './control.js';
import { Details } from './details.js';
import { focusedIn, make } from './dom.js';
import { type Screen, screenFor } from './screen.js';

/** A button is as wide as the longest word that it may show, so that its neighbours stay where they are. */
const PRIMARY: Label[] = ['download', 'pause', 'resume', 'retry', 'continue'];
const SECONDARY: Label[] = ['cancel', 'discard'];

export interface Handlers {
  start(folder: boolean): void;
  act(download: Download, action: Action): void;
}

export interface Shown {
  download: Download | undefined;
  wording: Wording;
  /** The tray shows the download, and the button only points there. */
  isInTray: boolean;
  /** Whether a folder is offered beside the archive. */
  hasFolder: boolean;
  /** The archive's name, where the button was pressed before its options had come. */
  unready: string | undefined;
}

/** The shadow tree of a button. */
export class ButtonView {
  /** One button starts, pauses and resumes. */
  readonly #primary = new Control('primary');
  readonly #secondary = new Control('secondary');
  readonly #folder = new Control('folder');
  readonly #choices = make('div', { class: 'choices' }, this.#folder.button, make('slot', { name: 'beside' }));
  readonly #details = new Details();
  readonly #either = make('div', { class: 'either' }, this.#secondary.button, this.#choices);
  readonly node = make(
    'div',
    {},
    make('div', { class: 'controls' }, this.#primary.button, this.#either),
    this.#details.node,
  );
  readonly #handlers: Handlers;

  constructor(handlers: Handlers) {
    this.#handlers = handlers;
  }

  show({ download, wording, isInTray, hasFolder, unready }: Shown): void {
    const { start, act } = this.#handlers;
    const words = new Words(wording.labels, wording.lang);
    const starter = (name: 'download' | 'folder', label: Label = name): Offer => ({
      name,
      label: words.text(label),
      run: () => start(name === 'folder'),
    });
    const own = isInTray || unready ? undefined : download;
    const offers = own ? offersOf(own, wording, (action) => act(own, action)) : [];
    const secondary = offers.find(({ name }) => name === 'cancel');
    // After its end, the first button starts anew.
    const hasEnded = own?.state === 'saved' || own?.state === 'cancelled';
    const unwanted = ['cancel', 'dismiss', ...(hasEnded ? ['retry', 'startOver'] : [])];
    const extras = offers.filter(({ name }) => !unwanted.includes(name));
    const main = hasEnded || extras[0]?.name === 'saveByLink' ? undefined : extras.shift();

    const focused = focusedIn(this.node) as HTMLElement | undefined;
    this.#primary.show(main ?? starter('download', unready ? 'retry' : 'download'));
    this.#secondary.show(secondary);
    this.#folder.show(hasFolder ? starter('folder') : undefined);
    this.#primary.button.dataset.widest = PRIMARY.map((each) => words.text(each)).join('\n');
    this.#secondary.button.dataset.widest = SECONDARY.map((each) => words.text(each)).join('\n');
    // A choice such as the format has no effect on a download that has begun.
    this.#choices.classList.toggle('gone', !!secondary);
    this.#details.show(own ? screenFor(own, words) : aside(download, unready, words), extras, words);
    if (focused && (focused === this.#folder.button ? secondary : focused.hidden)) this.#primary.node.focus();
  }
}

function aside(download: Download | undefined, unready: string | undefined, words: Words): Screen {
  if (unready)
    return { error: [words.say('failed', { filename: { name: unready }, reason: words.say('errorNotReady') })] };
  if (!download || download.state === 'cancelled') return {};
  return {
    status: [...(download.reason === 'alreadyRunning' ? [words.say('alreadyRunning')] : []), words.say('inTray')],
  };
}
