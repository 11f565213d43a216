// The site's pages. Each has its content in pages/<name>.html and its script in pages/<name>.ts.
import { readFileSync } from 'node:fs';
import { cards, elementButton, plainButton } from './cards.js';
import { KEY_HEX } from './encrypted-sample.js';
import { fill, html } from './markup.js';

const SHARED_LINK = `/encrypted#${KEY_HEX}`;
/** Its script adds `auto-continue`, which is a setting here. */
const TRAY = html`<tarhaul-tray id="tray" sign-in="/login" max-active="2"></tarhaul-tray>`;

/** By path, in the order of the navigation. One without a `label` is not listed there. */
export const pages = new Map([
  ['/', { name: 'gallery', label: 'Gallery', slots: { albums: cards(elementButton) } }],
  ['/members', { name: 'members', label: 'Members', slots: { albums: cards(elementButton, { forMembers: true }) } }],
  ['/list', { name: 'list', label: 'Paste links' }],
  ['/folder', { name: 'folder', label: 'Your folder' }],
  ['/viewer', { name: 'viewer', label: 'Viewer' }],
  [
    '/encrypted',
    {
      name: 'encrypted',
      label: 'Encrypted',
      href: SHARED_LINK,
      slots: { link: html`<a href="${SHARED_LINK}">Open a shared link</a>` },
    },
  ],
  ['/panel', { name: 'panel', label: 'Own panel', tray: '', slots: { albums: cards(plainButton) } }],
  ['/settings', { name: 'settings', label: 'Settings' }],
  ['/login', { name: 'login', title: 'Sign in' }],
]);

const template = (path) => readFileSync(new URL(path, import.meta.url), 'utf8');

function navigation(current) {
  const listed = [...pages].filter(([, { label }]) => label);
  return listed.map(
    ([path, { label, href = path }]) =>
      html`<li><a href="${href}" aria-current="${path === current ? 'page' : 'false'}">${label}</a></li>`,
  );
}

export function renderPage(path, values) {
  const { name, label, title = label, tray = TRAY, slots } = pages.get(path);
  return fill(template('layout.html'), {
    head: html`<title>${title} · tarhaul</title><script type="module" src="/scripts/${name}.js"></script>`,
    navigation: navigation(path),
    content: fill(template(`../pages/${name}.html`), { ...slots, ...values }),
    tray,
  }).source;
}
