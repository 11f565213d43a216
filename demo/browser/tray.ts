// Gives the page's <tarhaul-tray> the visitor's settings.
import 'tarhaul/element';
import { $ } from './dom.js';
import { setLanguage } from './languages.js';
import { restore } from './orders.js';
import { followSettings } from './settings.js';
import { signInUrl } from './sign-in.js';

export function setUpTray(): void {
  const tray = $('tarhaul-tray', 'tray');
  tray.restore = restore;
  tray.signIn = signInUrl;
  followSettings(({ autoContinue, language }) => {
    tray.autoContinue = autoContinue;
    setLanguage(tray, language);
  });
}
