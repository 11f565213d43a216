// The shadow tree. It is built node by node: no name can turn into markup, and Trusted Types has nothing to refuse.
import type { Action, Screen } from './screen.js';
import type { Phrase, Words } from './words.js';

function make<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Record<string, string>,
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

const isolated = (phrase: Phrase): HTMLElement =>
  make('bdi', {}, ...[phrase].flat().map((part) => (typeof part === 'string' ? part : isolated(part))));

const sentences = (phrases: Phrase[] = []): (Node | string)[] =>
  phrases.flatMap((phrase, index) => [index ? ' ' : '', make('span', {}, isolated(phrase))]);

/** Leaves equal text alone, which a screen reader would otherwise read out again. */
function fill(node: Element, ...children: (Node | string)[]): void {
  const next = make('div', {}, ...children);
  if (next.textContent !== node.textContent) node.replaceChildren(...next.childNodes);
}

export class View {
  readonly #root: ShadowRoot;
  /** One button starts, pauses and resumes, so that the focus stays where it is. */
  readonly #primary = make('button', { type: 'button', part: 'button primary' });
  readonly #secondary = make('button', { type: 'button', part: 'button secondary' });
  readonly #beside = make('slot', { name: 'beside' });
  readonly #status = make('p', { part: 'status', role: 'status' });
  readonly #error = make('p', { part: 'error', role: 'alert' });
  readonly #bar = make('progress', { part: 'progress' });
  readonly #figures = make('p', { part: 'figures' });
  readonly #notes = make('ul', { part: 'notes' });

  constructor(root: ShadowRoot, act: (action: Action) => void) {
    this.#root = root;
    for (const button of [this.#primary, this.#secondary]) {
      // The second half of a double click would pause what the first has started.
      button.addEventListener('click', ({ detail }) => detail < 2 && act(button.value as Action));
    }
    const controls = make('div', { class: 'controls' }, this.#primary, this.#secondary, this.#beside);
    root.append(controls, this.#status, this.#error, this.#bar, this.#figures, this.#notes);
  }

  show({ primary, secondary, status, error, fraction, figures, notes = [] }: Screen, words: Words): void {
    this.#primary.value = primary;
    fill(this.#primary, words.text(primary));
    if (secondary) {
      this.#secondary.value = secondary;
      fill(this.#secondary, words.text(secondary));
    } else if (this.#root.activeElement === this.#secondary) this.#primary.focus();
    this.#secondary.hidden = !secondary;
    // A choice such as the format has no effect on a download that has begun.
    this.#beside.hidden = !!secondary;
    fill(this.#status, ...sentences(status));
    fill(this.#error, ...sentences(error));
    this.#bar.hidden = fraction === undefined;
    this.#bar.value = fraction ?? 0;
    this.#bar.setAttribute('aria-label', words.text('progress'));
    fill(this.#figures, ...sentences(figures));
    this.#notes.hidden = !notes.length;
    fill(this.#notes, ...notes.map((note) => make('li', {}, isolated(note))));
  }
}
