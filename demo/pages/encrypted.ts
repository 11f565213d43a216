// A shared link's page: saves one encrypted file, with the key from the fragment, which the server never sees.
import { $ } from '../browser/dom.js';
import { setLanguage } from '../browser/languages.js';
import { followSettings } from '../browser/settings.js';
import { SHARED_KEY, type SharedFile, sharedOptions, unlock } from '../browser/shared-file.js';
import { setUpTray } from '../browser/tray.js';
import { size } from '../browser/words.js';

const NO_KEY = 'This address has no key. Open the whole link that you were given.';
const WRONG_KEY = 'The key in this link does not fit the file. Check that you have the whole link.';
const UNCHECKED = 'The key could not be checked. Check your connection, and reload the page.';

const button = $('tarhaul-download', 'shared');

function show(file: SharedFile | undefined, problem = ''): void {
  $('h2', 'title').textContent = file ? `${file.name}, ${size(file.size)}` : 'A locked file';
  $('p', 'status').textContent = problem;
  button.hidden = !file;
  // With no key of its own, the button offers nothing to the tray.
  button.resumeKey = file ? SHARED_KEY : '';
  button.filename = file?.name ?? '';
  button.inputs = file && [file];
}

async function check(): Promise<void> {
  const { hash } = location;
  show(undefined);
  const file = await unlock(hash.slice(1)).catch(() => null);
  if (hash !== location.hash) return;
  if (file) show(file);
  else show(undefined, file === null ? UNCHECKED : hash ? WRONG_KEY : NO_KEY);
}

setUpTray();
followSettings(({ language }) => {
  button.options = sharedOptions();
  button.labels = language === 'en' ? { download: 'Decrypt and save' } : undefined;
  setLanguage(button, language);
});
addEventListener('hashchange', check);
check();
