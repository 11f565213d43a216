import { setUpTray } from '../browser/tray.js';

setUpTray();
