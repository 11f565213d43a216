import type { State } from '../job/state.js';
import { fill, focusedIn, make, sentences } from '../view/dom.js';
import { screenFor } from '../view/screen.js';
import { style } from '../view/styles.js';
import { View } from '../view/view.js';
import type { Phrase, Words } from '../view/words.js';
import type { Row } from './downloads.js';
import { TRAY } from './styles.js';

/** The tray's shadow tree: a header that folds it, and a view for each download. */
export class Panel {
  readonly #fold = make('button', { type: 'button', part: 'fold', 'aria-expanded': 'true' });
  readonly #summary = make('p', { part: 'summary', role: 'status' });
  readonly #percent = make('span', { part: 'percent' });
  readonly #rows = make('div', { class: 'rows' });
  readonly node = make(
    'section',
    { part: 'tray', hidden: '' },
    make('div', { part: 'header' }, this.#fold, this.#summary, this.#percent),
    this.#rows,
  );
  readonly #views = new Map<Row, View>();
  /** Where the focus goes back to when the tray has gone. */
  #cameFrom: EventTarget | null = null;

  constructor(root: ShadowRoot) {
    style(root, TRAY);
    root.append(this.node);
    this.#fold.addEventListener('click', () => this.#setOpen(!!this.#rows.hidden));
    this.node.addEventListener('focusin', ({ relatedTarget }) => {
      if (relatedTarget && !this.node.contains(relatedTarget as Node)) this.#cameFrom = relatedTarget;
    });
  }

  /** @param only The one row that has changed. */
  show(all: Row[], wordsFor: (row?: Row) => Words, only?: Row): void {
    const rows = all.filter(({ download }) => download.state.name !== 'idle');
    const hadFocus = focusedIn(this.node);
    this.#arrange(rows);
    for (const row of only ? [only] : rows) {
      const { state } = row.download;
      const words = wordsFor(row);
      const name = 'filename' in state ? state.filename : '';
      this.#views.get(row)?.show(screenFor(state, words, 'tray'), words, name);
    }
    this.#showHeader(
      rows.map(({ download }) => download.state),
      wordsFor(),
    );
    if (hadFocus && !rows.length) focusWithin(this.#cameFrom);
    else if (hadFocus && !focusedIn(this.node)) this.#fold.focus();
    this.node.hidden = !rows.length;
  }

  reveal(row: Row): void {
    this.#setOpen(true);
    this.#views.get(row)?.node.scrollIntoView({ block: 'nearest' });
  }

  /** A row never moves, since that would take the focus from it. A new one comes first. */
  #arrange(rows: Row[]): void {
    for (const [row, view] of this.#views) {
      if (rows.includes(row)) continue;
      view.node.remove();
      this.#views.delete(row);
    }
    for (const row of rows.filter((each) => !this.#views.has(each)).reverse()) {
      const view = new View('tray', (action) => row.download.act(action));
      this.#views.set(row, view);
      this.#rows.prepend(view.node);
      if (!row.download.isRunning) continue;
      this.#setOpen(true);
      this.#rows.scrollTop = 0;
    }
  }

  /** It says enough for a tray that is folded. */
  #showHeader(states: State[], words: Words): void {
    const running = states.flatMap((state) => (state.name === 'running' && !state.paused ? [state] : []));
    const done = states.filter(
      (state) => state.name === 'cancelled' || (state.name === 'saved' && !state.report.skipped.length),
    );
    const waiting = states.length - running.length - done.length;
    const summary: Phrase[] = [];
    if (running.length) summary.push(words.say('trayRunning', { count: words.count(running.length) }));
    if (waiting) summary.push(words.say('trayWaiting', { count: words.count(waiting) }));
    if (!summary.length && done.some(({ name }) => name === 'saved')) summary.push(words.say('trayDone'));
    const fraction = running.reduce((sum, { progress }) => sum + (progress?.fraction ?? 0), 0) / running.length;
    this.node.setAttribute('aria-label', words.text('tray'));
    fill(this.#fold, words.text('tray'));
    fill(this.#summary, ...sentences(summary));
    fill(this.#percent, running.length ? words.percent(fraction) : '');
    this.#percent.hidden = !running.length;
  }

  #setOpen(isOpen: boolean): void {
    this.#rows.hidden = !isOpen;
    this.#fold.setAttribute('aria-expanded', `${isOpen}`);
  }
}

/** Seen from here, a button in another shadow tree is that tree's host. */
function focusWithin(target: EventTarget | null): void {
  if (target instanceof HTMLElement) (target.shadowRoot?.querySelector('button') ?? target).focus();
}
