// The albums as cards.
import { albums } from './albums.js';
import { html } from './markup.js';

function card({ id, title, note, files }, control) {
  const pictures = files.filter(({ name }) => name.endsWith('.svg'));
  const bytes = files.reduce((sum, { size }) => sum + size, 0);
  const size = bytes < 1e6 ? `${Math.round(bytes / 1e3)} kB` : `${(bytes / 1e6).toFixed(1)} MB`;
  return html`
    <section class="album" aria-labelledby="${id}-title">
      <div class="cover">${pictures.map(({ src }) => html`<img src="${src}" alt="">`)}</div>
      <h2 id="${id}-title">${title}</h2>
      ${note ? html`<p>${note}</p>` : ''}
      <details>
        <summary>${files.length} files, ${size}</summary>
        <ul class="notes">${files.map(({ name }) => html`<li>${name}</li>`)}</ul>
      </details>
      ${control}
    </section>`;
}

export const elementButton = ({ id }) => html`<tarhaul-download id="${id}" folder></tarhaul-download>`;

export const plainButton = ({ id, title }) =>
  html`<button type="button" class="primary" data-album="${id}">Download ${title}</button>`;

export const cards = (buttonFor, { forMembers = false } = {}) =>
  [...albums.values()]
    .filter(({ isForMembers = false }) => isForMembers === forMembers)
    .map((album) => card(album, buttonFor(album)));
