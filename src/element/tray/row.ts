import { type Download, describe, type Wording } from '../../downloads/index.js';
import { Words } from '../../words/words.js';
import { isUnderWay, page } from '../page.js';
import { Control, type Offer, offersOf } from '../view/control.js';
import { Details } from '../view/details.js';
import { fill, focusedIn, isolated, make } from '../view/dom.js';
import { screenFor } from '../view/screen.js';
import { type Icon, icon } from './icons.js';

/** A press that was meant for Cancel must not dismiss the news that came in its place. */
const SETTLE_MS = 1000;

/** Nothing is wrong where only these can be done, so they wait among the details. */
const NEVER_MAIN = ['saveAgain', 'copyDetails'];

const ICONS: Partial<Record<Offer['name'], Icon>> = {
  pause: 'pause',
  resume: 'resume',
  retry: 'retry',
  retryRest: 'retry',
  share: 'share',
  saveByLink: 'download',
  cancel: 'close',
  dismiss: 'close',
};

/** One download in the tray: a line that opens to its details. */
export class Row {
  readonly #icon = make('span', { part: 'icon' });
  readonly #name = make('button', { type: 'button', part: 'name', 'aria-expanded': 'false' });
  readonly #brief = make('p', { part: 'brief' });
  readonly #primary = new Control('primary');
  readonly #secondary = new Control('secondary');
  readonly #details = new Details();
  readonly node = make(
    'div',
    { part: 'download', role: 'group', class: 'closed' },
    make(
      'div',
      { class: 'line' },
      this.#icon,
      make('div', { class: 'title' }, this.#name, this.#brief),
      this.#primary.button,
      this.#secondary.button,
    ),
    this.#details.node,
  );
  #shown: { download: Download; wording: string } | undefined;

  constructor() {
    this.#name.addEventListener('click', () => this.setOpen(this.node.classList.contains('closed')));
  }

  setOpen(isOpen: boolean): void {
    this.node.classList.toggle('closed', !isOpen);
    this.#name.setAttribute('aria-expanded', `${isOpen}`);
    if (isOpen) this.node.scrollIntoView({ block: 'nearest' });
  }

  show(download: Download, wording: Wording): void {
    const words = new Words(wording.labels, wording.lang);
    const before = this.#shown?.download;
    const shown = { download, wording: JSON.stringify([wording, words.text('tray')]) };
    if (before === download && shown.wording === this.#shown?.wording) return;
    this.#shown = shown;
    const { state, filename, progress } = download;
    const offers = offersOf(download, wording, (action) => page.act(download, action));
    const secondary = offers.find(({ name }) => name === 'cancel' || name === 'dismiss');
    const isMain = ({ name }: Offer): boolean =>
      !NEVER_MAIN.includes(name) && (name !== 'startOver' || state !== 'saved');
    const primary = offers.find((offer) => offer !== secondary && isMain(offer));
    const focused = focusedIn(this.node) as HTMLElement | undefined;

    const look = lookOf(download);
    this.node.setAttribute('aria-label', filename);
    this.node.dataset.look = look === 'ring' ? state : look;
    this.#icon.replaceChildren(icon(look, look === 'ring' ? (progress?.fraction ?? 0) : undefined));
    fill(this.#name, isolated({ name: filename }));
    fill(this.#brief, isolated(describe(download, wording).status));
    showIn(this.#primary, primary, download);
    showIn(this.#secondary, secondary, download);
    const extras = offers.filter((offer) => offer !== primary && offer !== secondary);
    this.#details.show(screenFor(download, words), extras, words);
    if (before && isUnderWay(before) && (state === 'saved' || state === 'failed')) this.#settle();
    if (focused?.hidden) this.#name.focus();
  }

  #settle(): void {
    const { button } = this.#secondary;
    button.setAttribute('aria-disabled', 'true');
    setTimeout(() => button.removeAttribute('aria-disabled'), SETTLE_MS);
  }
}

function lookOf({ state, reason, report }: Download): Icon {
  if (reason === 'noDialog') return 'warning';
  if (state === 'running' || state === 'paused') return 'ring';
  if (state === 'saved') return report?.skipped.length || report?.unverified.length ? 'warning' : 'saved';
  return state === 'needs-sign-in' ? 'locked' : state === 'stopped' ? 'download' : state;
}

/** What a download waits for is spelled out. The usual actions are icons. */
function showIn(control: Control, offer: Offer | undefined, { state }: Download): void {
  const isKept = state === 'stopped' || state === 'failed';
  let name = offer && ICONS[offer.name];
  if (offer?.name === 'cancel' && isKept) name = 'discard';
  if (offer?.name === 'resume' && isKept) name = undefined;
  control.show(offer, ...(name && offer ? [icon(name), make('span', { class: 'unseen' }, offer.label)] : []));
  control.node.classList.toggle('iconic', !!name);
  control.node.title = (name && offer?.label) || '';
}
