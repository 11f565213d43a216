import { setUpTray } from '../browser/tray.js';
import { startViewer } from '../browser/viewer.js';

setUpTray();
startViewer();
