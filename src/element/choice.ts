// The name and format that a download began with. The library stores bytes only, so these wait in localStorage.
import type { BundleOptions } from '../index.js';

export interface Choice {
  filename: string;
  options: Pick<BundleOptions, 'format' | 'gzip' | 'deflate'>;
}

export function choose(filename: string, { format, gzip, deflate }: BundleOptions): Choice {
  const name = typeof format === 'object' ? format.name : format;
  const extension = gzip ? 'tar.gz' : !name || name === 'zip' ? 'zip' : 'tar';
  return { filename: filename || `download.${extension}`, options: { format: name, gzip, deflate } };
}

const slotOf = (resumeKey: string): string => `tarhaul:element:${resumeKey}`;

/** Without a choice, it forgets. */
export function remember(resumeKey: string, choice?: Choice): void {
  try {
    if (choice) localStorage.setItem(slotOf(resumeKey), JSON.stringify(choice));
    else localStorage.removeItem(slotOf(resumeKey));
  } catch {
    // Storage is blocked or full. Continue then goes by the page's own choice.
  }
}

export function recall(resumeKey: string): Choice | undefined {
  try {
    const { filename, options } = JSON.parse(localStorage.getItem(slotOf(resumeKey)) ?? '') as Choice;
    return choose(filename, options);
  } catch {
    return undefined;
  }
}
