import { setUpAlbums } from '../browser/button.js';
import { $ } from '../browser/dom.js';
import { followSettings } from '../browser/settings.js';
import { setUpTray } from '../browser/tray.js';

setUpTray();
setUpAlbums();
followSettings(({ autoContinue }) => {
  $('p', 'by-itself').hidden = !autoContinue;
  $('p', 'by-hand').hidden = autoContinue;
});
