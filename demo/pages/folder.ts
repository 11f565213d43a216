import type { Inputs } from 'tarhaul';
import { setUp } from '../browser/button.js';
import { $, onDrop, onPick } from '../browser/dom.js';
import { setUpTray } from '../browser/tray.js';

const button = $('tarhaul-download', 'local');
const rename = setUp(button, 'folder', { download: 'Save the folder', errorEmpty: 'Drop or choose a folder.' });

function archive(inputs: Inputs, name = 'files'): void {
  rename(name);
  button.inputs = inputs;
  button.start();
}

setUpTray();
onPick($('input', 'folder'), (files) => archive(files, files[0]?.webkitRelativePath.split('/')[0]));
onDrop($('div', 'drop'), (drop) => archive(drop, drop.files.length === 1 ? drop.files[0]?.name : undefined));
