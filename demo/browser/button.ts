// Gives each <tarhaul-download> its choice of format, and the visitor's settings.
import 'tarhaul/element';
import type { Labels, TarhaulDownloadElement } from 'tarhaul/element';
import { element } from './dom.js';
import { setLanguage } from './languages.js';
import { options } from './options.js';
import { albumOrder } from './orders.js';
import { followSettings } from './settings.js';

const FORMATS = ['zip', 'tar', 'tar.gz'];

/**
 * Gives a function that names the archive. The extension is the user's choice, and says the format.
 * @param english The page's own labels. Other languages keep tarhaul's.
 */
export function setUp(button: TarhaulDownloadElement, name: string, english?: Labels): (name: string) => void {
  const format = element(
    'select',
    // A browser would bring back an earlier choice with no event.
    { ariaLabel: 'Format to save as', autocomplete: 'off' },
    ...FORMATS.map((extension) => new Option(extension)),
  );
  const rename = (newName: string): void => {
    name = newName;
    button.filename = `${name}.${format.value}`;
  };
  format.onchange = () => rename(name);
  button.append(element('span', { slot: 'beside', lang: 'en' }, format));
  followSettings(({ language }) => {
    rename(name);
    button.options = options();
    button.labels = language === 'en' ? english : undefined;
    setLanguage(button, language);
  });
  return rename;
}

export function setUpAlbums(): void {
  for (const button of document.querySelectorAll('tarhaul-download')) {
    const { resumeKey, inputs } = albumOrder(button.id);
    button.resumeKey = resumeKey;
    button.inputs = inputs;
    setUp(button, button.id);
  }
}
