import { setUpAlbums } from '../browser/button.js';
import { $, element } from '../browser/dom.js';
import { signInUrl } from '../browser/sign-in.js';
import { setUpTray } from '../browser/tray.js';

setUpTray();
setUpAlbums();

$('button', 'expire').onclick = async () => {
  const response = await fetch('/expire', { method: 'POST' }).catch(() => undefined);
  const news = response?.ok
    ? ['Your login has expired. ', element('a', { href: signInUrl }, 'Sign in again')]
    : ['The server could not be reached. Try again.'];
  $('p', 'login').replaceChildren(...news);
};
