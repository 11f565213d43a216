import { setUpAlbums } from '../browser/button.js';
import { $, element } from '../browser/dom.js';
import { LANGUAGES } from '../browser/languages.js';
import { CHOICES, canWriteToDisk, changeSetting, followSettings, SWITCHES } from '../browser/settings.js';
import { setUpTray } from '../browser/tray.js';

function report(isStored: boolean): void {
  $('p', 'problem').textContent = isStored ? '' : 'Your browser does not let this site store settings.';
}

$('select', 'language').append(
  ...Object.entries(LANGUAGES).map(([tag, { name }]) => element('option', { value: tag, lang: tag }, name)),
);
for (const name of SWITCHES) $('input', name).onchange = () => report(changeSetting(name, $('input', name).checked));
for (const name of CHOICES) $('select', name).onchange = () => report(changeSetting(name, $('select', name).value));

followSettings((settings) => {
  for (const name of SWITCHES) $('input', name).checked = settings[name];
  for (const name of CHOICES) $('select', name).value = settings[name];
  $('input', 'direct').disabled = !canWriteToDisk(settings);
});
setUpTray();
setUpAlbums();
