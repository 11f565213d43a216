import type { Action } from '../job/state.js';
import { fill, focusedIn, isolated, make, sentences } from './dom.js';
import type { Note } from './notes.js';
import type { Place, Screen } from './screen.js';
import type { Words } from './words.js';

/** A button is as wide as the longest word that it may show, so that its neighbours stay where they are. */
const PRIMARY: Action[] = ['pause', 'resume', 'retry', 'continue'];
const SECONDARY: Action[] = ['cancel', 'discard', 'dismiss'];

const item = ({ sentence, names }: Note): HTMLElement =>
  make(
    'li',
    {},
    isolated(sentence),
    ...(names.length ? [' ', make('ul', {}, ...names.map((name) => make('li', {}, isolated(name))))] : []),
  );

/** One download, in a button or in a row of the tray. */
export class View {
  readonly node: HTMLElement;
  readonly #place: Place;
  readonly #act: (action: Action) => void;
  /** One button starts, pauses and resumes, so that the focus stays where it is. */
  readonly #primary = this.#button('primary');
  readonly #secondary = this.#button('secondary');
  readonly #folder = this.#button('folder');
  readonly #extras = [this.#button('extra'), this.#button('extra')];
  readonly #name = make('p', { part: 'name' });
  readonly #choices = make('div', { class: 'choices' }, this.#folder, make('slot', { name: 'beside' }));
  readonly #bar = make('progress', { part: 'progress' });
  readonly #percent = make('span', { part: 'percent', 'aria-hidden': 'true' });
  readonly #meter = make('div', { class: 'meter' }, this.#bar, this.#percent);
  readonly #figures = make('p', { part: 'figures' });
  readonly #status = make('p', { part: 'status', role: 'status' });
  readonly #error = make('p', { part: 'error', role: 'alert' });
  readonly #active = make('div', { part: 'active' });
  readonly #notes = make('ul', { part: 'notes' });

  constructor(place: Place, act: (action: Action) => void) {
    this.#place = place;
    this.#act = act;
    const isRow = place === 'tray';
    const controls = isRow
      ? [this.#name, this.#primary, this.#secondary]
      : [this.#primary, make('div', { class: 'either' }, this.#secondary, this.#choices)];
    this.node = make(
      'div',
      isRow ? { part: 'download', role: 'group' } : {},
      make('div', { class: 'controls' }, ...controls),
      this.#meter,
      this.#figures,
      make('div', { class: 'words' }, this.#status, this.#error, this.#active, ...this.#extras),
      this.#notes,
    );
  }

  /** @param hasFolder Whether a folder is offered beside the archive. */
  show(screen: Screen, words: Words, name = '', hasFolder = false): void {
    const { primary, secondary, extras = [], bar, figures, warning, status, error, active = [], notes = [] } = screen;
    const focused = focusedIn(this.node);
    const wasFor = focused instanceof HTMLButtonElement && focused.value;
    const isPage = this.#place === 'page';
    label(this.#primary, primary, words, isPage ? ['download', ...PRIMARY] : PRIMARY);
    label(this.#secondary, secondary, words, SECONDARY);
    label(this.#folder, hasFolder ? 'folder' : undefined, words);
    for (const [index, button] of this.#extras.entries()) label(button, extras[index], words);
    // A choice such as the format has no effect on a download that has begun.
    this.#choices.classList.toggle('gone', !!secondary);
    const isGone = focused === this.#folder ? secondary : (focused as HTMLElement | undefined)?.hidden;
    if (wasFor && isGone) this.focus();

    if (!isPage) this.node.setAttribute('aria-label', name);
    fill(this.#name, isolated({ name }));
    this.node.className = [bar && 'metered', screen.active && 'running', bar?.tone].filter(Boolean).join(' ');
    this.#meter.hidden = this.#figures.hidden = !bar;
    this.#bar.value = bar?.fraction ?? 0;
    this.#bar.setAttribute('aria-label', words.text('progress'));
    fill(this.#percent, bar?.percent ?? '');
    fill(this.#figures, ...sentences(figures));
    fill(this.#status, ...sentences(warning, { part: 'warning' }), ...sentences(status));
    fill(this.#error, ...sentences(error));
    fill(this.#active, ...active.map(({ name, figure }) => make('p', {}, isolated({ name }), ' ', isolated(figure))));
    this.#notes.hidden = !notes.length;
    fill(this.#notes, ...notes.map(item));
  }

  focus(): void {
    (this.#primary.hidden ? this.#secondary : this.#primary).focus();
  }

  #button(part: string): HTMLButtonElement {
    const button = make('button', { type: 'button', part: `button ${part}` });
    // The second half of a double click would pause what the first has started.
    button.addEventListener('click', ({ detail }) => detail < 2 && this.#act(button.value as Action));
    return button;
  }
}

function label(button: HTMLButtonElement, action: Action | undefined, words: Words, widest: Action[] = []): void {
  button.hidden = !action;
  if (!action) return;
  button.value = action;
  button.dataset.widest = widest.map((each) => words.text(each)).join('\n');
  fill(button, words.text(action));
}
