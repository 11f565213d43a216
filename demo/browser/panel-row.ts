// One download in the page's own panel.
import { type Description, type Download, describe, downloads } from 'tarhaul/downloads';
import { element } from './dom.js';

/** Its elements stay while the download changes, so that a button keeps the focus and a click is never lost. */
export class PanelRow {
  readonly #name = element('bdi');
  readonly #status = element('p', { className: 'figures' });
  readonly #bar = element('progress');
  readonly #actions = element('div', { className: 'actions' });
  readonly #leftOut = element('ul', { className: 'notes error' });
  readonly node: HTMLLIElement = element(
    'li',
    {},
    element('div', {}, element('h3', {}, this.#name), this.#status),
    this.#bar,
    this.#actions,
    this.#leftOut,
  );

  show(download: Download, lang: string): void {
    const { status, actions, leftOut } = describe(download, { lang });
    this.node.dataset.state = download.state;
    this.#name.textContent = download.filename;
    this.#status.textContent = status;
    this.#bar.ariaLabel = download.filename;
    this.#bar.value = download.state === 'saved' ? 1 : (download.progress?.fraction ?? 0);
    this.#showActions(download.id, actions);
    this.#leftOut.replaceChildren(
      ...leftOut.map(({ name, reason }) => element('li', {}, element('bdi', {}, name), `: ${reason}`)),
    );
  }

  #showActions(id: string, actions: Description['actions']): void {
    const buttons = [...this.#actions.querySelectorAll('button')];
    for (const spare of buttons.slice(actions.length)) spare.remove();
    actions.forEach(({ name, label }, index) => {
      const button = buttons[index] ?? this.#actions.appendChild(element('button', { type: 'button' }));
      if (button.textContent !== label) button.textContent = label;
      button.onclick = () => downloads[name](id);
    });
  }
}
