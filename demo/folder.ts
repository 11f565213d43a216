// The samples as files in a folder, where the browser has a folder picker.
import { bundle, type Inputs, type Progress } from 'tarhaul';
import { settings } from './button.js';
import { $ } from './dom.js';
import { count } from './words.js';

export function offerFolder(inputs: Inputs): void {
  const button = $('button', 'to-folder');
  const status = $('span', 'to-folder-status');
  const onProgress = ({ fraction }: Progress): void => {
    status.textContent = `${Math.floor(fraction * 100)}%`;
  };
  button.hidden = !('showDirectoryPicker' in window);
  button.onclick = async () => {
    const job = bundle(inputs, { ...settings(), onProgress });
    button.disabled = true;
    try {
      await job.saveFolder();
      const existing = job.report.existing?.length ?? 0;
      status.textContent = `Saved ${count(job.progress.files - existing, 'file')}. Already there: ${existing}.`;
    } catch (error) {
      status.textContent = (error as Error).name === 'AbortError' ? '' : (error as Error).message;
    }
    button.disabled = false;
  };
}
