import type { Words } from '../../words/words.js';
import { Control, type Offer } from './control.js';
import { fill, isolated, make, sentences } from './dom.js';
import { NotesView } from './notes.js';
import type { Screen } from './screen.js';

/** What stands beneath a download's main buttons, in the page or in a row of the tray. */
export class Details {
  readonly #bar = make('progress', { part: 'progress' });
  readonly #percent = make('span', { part: 'percent', 'aria-hidden': 'true' });
  readonly #meter = make('div', { class: 'meter' }, this.#bar, this.#percent);
  readonly #figures = make('p', { part: 'figures' });
  readonly #status = make('p', { part: 'status', role: 'status' });
  readonly #error = make('p', { part: 'error', role: 'alert' });
  readonly #active = make('div', { part: 'active' });
  readonly #words = make('div', { class: 'words' }, this.#status, this.#error, this.#active);
  readonly #extras: Control[] = [];
  readonly #notes = new NotesView();
  readonly node = make('div', {}, this.#meter, this.#figures, this.#words, this.#notes.node);

  /** @param extras Further things to do, beneath the words that call for them. */
  show(screen: Screen, extras: Offer[], words: Words): void {
    const { bar, figures, warning, status, error, active = [], notes = [] } = screen;
    this.node.className = [bar && 'metered', screen.active && 'running', bar?.tone].filter(Boolean).join(' ');
    this.#meter.hidden = this.#figures.hidden = !bar;
    this.#bar.value = bar?.fraction ?? 0;
    this.#bar.setAttribute('aria-label', words.text('progress'));
    fill(this.#percent, bar?.percent ?? '');
    fill(this.#figures, ...sentences(figures));
    fill(this.#status, ...sentences(warning, { part: 'warning' }), ...sentences(status));
    fill(this.#error, ...sentences(error));
    fill(this.#active, ...active.map(({ name, figure }) => make('p', {}, isolated({ name }), ' ', isolated(figure))));
    while (this.#extras.length < extras.length) {
      const extra = new Control('extra');
      this.#extras.push(extra);
      this.#words.append(extra.button);
    }
    for (const [index, extra] of this.#extras.entries()) extra.show(extras[index]);
    this.#notes.show(notes);
  }
}
