// One place for a button or a link. Its action changes with the state, so that the focus stays where it is.
import { type Action, type Download, describe, downloads, type Wording } from '../../downloads/index.js';
import { Words } from '../../words/words.js';
import { fill, make } from './dom.js';

/** How long "Copied" stands in place of "Copy details". */
const COPIED_MS = 2000;

/** Something that the user can do. */
export interface Offer {
  name: Action | 'download' | 'folder' | 'openPage' | 'copyDetails';
  label: string;
  /** With it, this is a plain link. */
  href?: string | undefined;
  opensNewTab?: boolean;
  /** May resolve with a text to show for a moment. */
  run?(): unknown;
}

/** What can be done with a download, the most useful first. */
export function offersOf(download: Download, wording: Wording, act: (action: Action) => void): Offer[] {
  const { id, state, reason, report, progress, resumeKey, pageUrl, signInUrl } = download;
  const words = new Words(wording.labels, wording.lang);
  const offers = describe(download, wording).actions.map(({ name, label }): Offer => {
    if (name !== 'signIn' || !signInUrl) return { name, label, run: () => act(name) };
    // Where leaving the page would lose the download, the user signs in beside it.
    return { name, label, href: signInUrl, opensNewTab: !resumeKey || progress?.resumable === false };
  });
  if (pageUrl && (state === 'stopped' || state === 'failed')) {
    const isNeeded = reason === 'errorNoList' || reason === 'errorOtherList';
    offers.splice(isNeeded ? 0 : 1, 0, { name: 'openPage', label: words.text('openPage'), href: pageUrl });
  }
  if (state === 'failed' || (state === 'saved' && report?.skipped.length)) {
    const run = (): Promise<string | undefined> => copyDetails(id, words);
    offers.push({ name: 'copyDetails', label: words.text('copyDetails'), run });
  }
  return offers;
}

async function copyDetails(id: string, words: Words): Promise<string | undefined> {
  const details = downloads.diagnostics(id);
  try {
    await navigator.clipboard.writeText(JSON.stringify(details, undefined, 2));
    return words.text('copied');
  } catch {
    // Plain http has no clipboard, and a frame may be denied it.
    prompt(words.text('copyDetails'), JSON.stringify(details));
    return undefined;
  }
}

export class Control {
  readonly button: HTMLButtonElement;
  readonly #link: HTMLAnchorElement;
  #offer: Offer | undefined;
  /** What it stood for when the pointer went down on it. */
  #pressed: Offer['name'] | undefined;

  constructor(part: string) {
    this.button = make('button', { type: 'button', part: `button ${part}` });
    this.#link = make('a', { part: `button ${part}`, hidden: '' });
    this.button.addEventListener('pointerdown', () => {
      this.#pressed = this.#offer?.name;
    });
    this.button.addEventListener('click', ({ detail }) => this.#clicked(detail));
  }

  get offer(): Offer | undefined {
    return this.#offer;
  }

  /** The node that is shown. */
  get node(): HTMLElement {
    return this.#offer?.href ? this.#link : this.button;
  }

  /** @param content In place of its label. */
  show(offer: Offer | undefined, ...content: (Node | string)[]): void {
    const { button } = this;
    const link = this.#link;
    const isNew = offer?.name !== this.#offer?.name || offer?.label !== this.#offer?.label;
    this.#offer = offer;
    button.hidden = !offer || !!offer.href;
    link.hidden = !offer?.href;
    if (!offer?.href) link.remove();
    else {
      Object.assign(link, { href: offer.href, target: offer.opensNewTab ? '_blank' : '' });
      if (!link.isConnected) button.after(link);
    }
    if (!offer || (!isNew && this.node.firstChild)) return;
    button.value = offer.name;
    this.node.replaceChildren(...(content.length ? content : [offer.label]));
  }

  async #clicked(count: number): Promise<void> {
    const offer = this.#offer;
    // The second half of a double click would pause what the first has started.
    const isMeant = count < 2 && (!count || (this.#pressed ?? offer?.name) === offer?.name);
    if (count) this.#pressed = undefined;
    if (!isMeant || this.button.hasAttribute('aria-disabled')) return;
    const text = await offer?.run?.();
    if (typeof text !== 'string') return;
    fill(this.button, text);
    setTimeout(() => fill(this.button, this.#offer?.label ?? ''), COPIED_MS);
  }
}
