// The shadow trees are built node by node: no name can turn into markup, and Trusted Types has nothing to refuse.
import type { Phrase } from '../../words/words.js';

export function make<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Record<string, string>,
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

export function isolated(phrase: Phrase): HTMLElement {
  if (typeof phrase === 'string') return make('bdi', {}, phrase);
  if ('name' in phrase) return make('bdi', { class: 'name', title: phrase.name }, phrase.name);
  return make('bdi', {}, ...phrase.map((part) => (typeof part === 'string' ? part : isolated(part))));
}

export const sentences = (phrases: Phrase[] = [], attributes: Record<string, string> = {}): (Node | string)[] =>
  phrases.flatMap((phrase) => [make('span', attributes, isolated(phrase)), ' ']);

/** Leaves equal text alone, which a screen reader would otherwise read out again. */
export function fill(node: Element, ...children: (Node | string)[]): void {
  const next = make('div', {}, ...(children.at(-1) === ' ' ? children.slice(0, -1) : children));
  if (next.textContent !== node.textContent) node.replaceChildren(...next.childNodes);
}

export const focusedIn = (node: Element): Element | undefined => {
  const { activeElement } = node.getRootNode() as ShadowRoot;
  return activeElement && node.contains(activeElement) ? activeElement : undefined;
};
