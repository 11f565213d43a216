import type { Inputs } from 'tarhaul';
import { setUp } from '../browser/button.js';
import { $, onDrop, onPick } from '../browser/dom.js';
import { setUpTray } from '../browser/tray.js';

/** Where it is missing, calling it throws. */
declare function showDirectoryPicker(): Promise<FileSystemDirectoryHandle>;

const button = $('tarhaul-download', 'local');
const rename = setUp(button, 'folder', { download: 'Save the folder', errorEmpty: 'Drop or choose a folder.' });

function archive(inputs: Inputs, name = 'files'): void {
  rename(name);
  button.inputs = inputs;
  button.start();
}

/** Chromium's folder input may leave out a folder's files where a symlink beside it points to it. Its picker does not. */
async function choose(): Promise<void> {
  try {
    const folder = await showDirectoryPicker();
    archive(folder, folder.name);
  } catch (error) {
    if (Object(error).name !== 'AbortError') $('input', 'folder').click();
  }
}

setUpTray();
$('button', 'choose').onclick = choose;
onPick($('input', 'folder'), (files) => archive(files, files[0]?.webkitRelativePath.split('/')[0]));
onDrop($('div', 'drop'), (drop) => archive(drop, drop.files.length === 1 ? drop.files[0]?.name : undefined));
