import { kindOf } from '../platform/kinds.js';
import type { Inputs } from './types.js';

/** Copies what the browser takes away later: a drop when its event ends, and a FileList when its input is reset. */
export function snapshot(inputs: Inputs): unknown {
  if (kindOf(inputs) === 'FileList') return [...(inputs as FileList)];
  if (kindOf(inputs) !== 'DataTransfer') return inputs;
  const files = [...(inputs as DataTransfer).items].filter(({ kind }) => kind === 'file');
  return files.map((item) => {
    const entry = item.webkitGetAsEntry();
    return entry?.isDirectory ? entry : item.getAsFile();
  });
}
