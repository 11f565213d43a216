import type { Entry } from '../index.js';

const FETCHABLE = ['http:', 'https:', 'blob:', 'data:'];

/** A click may come while the page is still arriving, and with it only the first of the links. */
export const linksOf = (element: Element): Entry[] | (() => Promise<Entry[]>) =>
  document.readyState === 'loading' ? () => parsed().then(() => linksIn(element)) : linksIn(element);

const parsed = async (): Promise<unknown> =>
  document.readyState === 'loading' && new Promise((resolve) => document.addEventListener('readystatechange', resolve));

/** The files that the links inside an element lead to. A `download` attribute names its file. */
function linksIn(element: Element): Entry[] {
  // A picture and its caption often link to the same file.
  const names = new Map<string, string>();
  for (const link of element.querySelectorAll<HTMLAnchorElement>('a[href]')) {
    const isWithinPage = !link.getAttribute('href')?.split('#')[0];
    if (isWithinPage || !FETCHABLE.includes(link.protocol) || link.closest('[slot=beside]')) continue;
    names.set(link.href, names.get(link.href) || link.download);
  }
  return [...names].map(([src, name]) => (name ? { src, name } : { src }));
}
