import type { Download, Wording } from '../../downloads/index.js';
import { readSession, writeSession } from '../../storage/session.js';
import { type Phrase, Words } from '../../words/words.js';
import { fill, focusedIn, make, sentences } from '../view/dom.js';
import { style } from '../view/styles.js';
import { uncoverFocus } from './focus.js';
import { Row } from './row.js';
import { TRAY } from './styles.js';

/** The tray's shadow tree: a header that folds it, and a row for each download. */
export class Panel {
  readonly #fold = make('button', { type: 'button', part: 'fold', 'aria-expanded': 'true' });
  readonly #summary = make('p', { part: 'summary', role: 'status' });
  readonly #percent = make('span', { part: 'percent' });
  readonly #list = make('div', { class: 'rows' });
  readonly node = make(
    'section',
    { part: 'tray', hidden: '' },
    make('div', { part: 'header' }, this.#fold, this.#summary, this.#percent),
    this.#list,
  );
  readonly #rows = new Map<string, Row>();
  /** Where the focus goes back to when the tray has gone. */
  #cameFrom: EventTarget | null = null;
  /** Set while there are rows. It ends the listeners on the document. */
  #shown: AbortController | undefined;

  readonly #remembersFold: () => boolean;

  /** @param remembersFold Whether a folded tray stays so on the next page. */
  constructor(root: ShadowRoot, remembersFold: () => boolean) {
    this.#remembersFold = remembersFold;
    if (remembersFold() && readSession('tray', '')) this.#setOpen(false);
    style(root, TRAY);
    root.append(this.node);
    this.#fold.addEventListener('click', () => this.#setOpen(!!this.#list.hidden));
    this.node.addEventListener('focusin', ({ relatedTarget }) => {
      if (relatedTarget && !this.node.contains(relatedTarget as Node)) this.#cameFrom = relatedTarget;
    });
  }

  /** @param wordingFor Without an id, it gives the tray's own. */
  show(downloads: readonly Download[], wordingFor: (id?: string) => Wording): void {
    const hadFocus = focusedIn(this.node);
    this.#arrange(downloads);
    for (const download of downloads) this.#rows.get(download.id)?.show(download, wordingFor(download.id));
    const { labels, lang } = wordingFor();
    this.#showHeader(downloads, new Words(labels, lang));
    if (hadFocus && !downloads.length) focusWithin(this.#cameFrom);
    else if (hadFocus && !focusedIn(this.node)) this.#fold.focus();
    this.node.hidden = !downloads.length;
    if (downloads.length) this.#shown ??= this.#listen();
    else {
      this.#shown?.abort();
      this.#shown = undefined;
    }
  }

  reveal(id: string): void {
    this.#setOpen(true);
    this.#rows.get(id)?.setOpen(true);
  }

  #listen(): AbortController {
    const life = new AbortController();
    const { signal } = life;
    const uncover = (): void => uncoverFocus(this.node, () => this.#setOpen(false));
    // After the browser has scrolled to it. A key, since focus that moves within a shadow tree tells nobody outside.
    for (const type of ['focusin', 'keydown']) {
      document.addEventListener(type, () => requestAnimationFrame(uncover), { signal });
    }
    document.addEventListener(
      'keydown',
      (event) => event.key === 'Escape' && !event.defaultPrevented && this.#escape(),
      { signal },
    );
    const observer = globalThis.ResizeObserver && new ResizeObserver(() => requestAnimationFrame(uncover));
    observer?.observe(this.node);
    signal.addEventListener('abort', () => observer?.disconnect());
    return life;
  }

  #escape(): void {
    if (focusedIn(this.#list)) this.#fold.focus();
    this.#setOpen(false);
  }

  /** A row never moves, since that would take the focus from it. A new one comes first. */
  #arrange(downloads: readonly Download[]): void {
    for (const [id, row] of this.#rows) {
      if (downloads.some((each) => each.id === id)) continue;
      row.node.remove();
      this.#rows.delete(id);
    }
    for (const { id, actions, progress } of downloads.filter((each) => !this.#rows.has(each.id)).reverse()) {
      const row = new Row();
      this.#rows.set(id, row);
      this.#list.prepend(row.node);
      // One from the last page comes with its progress.
      if (!actions.includes('pause') || progress) continue;
      this.#setOpen(true);
      this.#list.scrollTop = 0;
    }
  }

  /** It says enough for a tray that is folded. */
  #showHeader(downloads: readonly Download[], words: Words): void {
    const running = downloads.filter(({ state }) => state === 'running');
    const done = downloads.filter(
      ({ state, report }) => state === 'cancelled' || (state === 'saved' && !report?.skipped.length),
    );
    const waiting = downloads.length - running.length - done.length;
    const summary: Phrase[] = [];
    if (running.length) summary.push(words.say('trayRunning', { count: words.count(running.length) }));
    if (waiting) summary.push(words.say('trayWaiting', { count: words.count(waiting) }));
    if (!summary.length && done.some(({ state }) => state === 'saved')) summary.push(words.say('trayDone'));
    const fraction = running.reduce((sum, { progress }) => sum + (progress?.fraction ?? 0), 0) / running.length;
    this.node.setAttribute('aria-label', words.text('tray'));
    fill(this.#fold, words.text('tray'));
    fill(this.#summary, ...sentences(summary));
    fill(this.#percent, running.length ? words.percent(fraction) : '');
    this.#percent.hidden = !running.length;
  }

  #setOpen(isOpen: boolean): void {
    if (this.#remembersFold()) writeSession('tray', '', !isOpen);
    this.#list.hidden = !isOpen;
    this.#fold.setAttribute('aria-expanded', `${isOpen}`);
  }
}

/** Seen from here, a button in another shadow tree is that tree's host. */
function focusWithin(target: EventTarget | null): void {
  if (target instanceof HTMLElement) (target.shadowRoot?.querySelector('button') ?? target).focus();
}
