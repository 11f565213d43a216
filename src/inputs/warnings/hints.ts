// Loaded only when something looks off.

import { is } from '../../platform/kinds.js';
import {
  type Advice,
  ENTRY_ADVICE,
  ENTRY_SYNONYMS,
  FOLDER_ADVICE,
  KNOWN,
  OPTION_ADVICE,
  SAVE_ADVICE,
} from './advice.js';
import type { Place } from './notice.js';

type Given = Record<string, unknown>;

/** In a shorter word, one letter's difference is more likely another word than a typo. */
const SHORTEST_WITH_TYPO = 5;

const OPTIONS = {
  options: { advice: OPTION_ADVICE, owner: '' },
  save: { advice: SAVE_ADVICE, owner: ' of save()' },
  folder: { advice: FOLDER_ADVICE, owner: ' of saveFolder()' },
};

const said = new Set<string>();

/** Says each thing once in a page's life, however many entries or jobs repeat it. */
export function warn(place: Place, given: object): void {
  for (const mistake of mistakesIn(place, given as Given)) {
    if (!said.has(mistake)) console.warn(`tarhaul: ${mistake}`);
    said.add(mistake);
  }
}

function mistakesIn(place: Place, given: Given): string[] {
  if (place === 'paths') return mistakesInPaths(given);
  if (place === 'extension')
    return [`A ${given.made} is saved under the extension ${given.extension}, which belongs to another format.`];
  const known = KNOWN[place];
  const unknown = Object.keys(given).filter((key) => !known.includes(key) && given[key] !== undefined);
  return unknown.flatMap((key) => {
    if (place === 'entry') {
      const remedy = remedyForEntry(key, given, known);
      return remedy ? [`An entry's ${key} is ignored. ${remedy}`] : [];
    }
    const meant = known.find((name) => isTypoOf(key, name));
    const { advice, owner } = OPTIONS[place];
    const remedy = lookUp(advice, key) ?? (meant && `Use ${meant}.`);
    return remedy ? [`The option ${key}${owner} is ignored. ${remedy}`] : [];
  });
}

function mistakesInPaths(given: Given): string[] {
  const isEntry = 'src' in given || ['data', 'url', 'input'].some((key) => key in given);
  return isEntry ? ['An object of inputs makes a file of each key. For one entry, pass a list: [{ name, src }].'] : [];
}

function remedyForEntry(key: string, entry: Given, known: string[]): string | undefined {
  const hasContent = entry.src !== undefined || entry.data !== undefined;
  // client-zip's key holds any of these.
  if (key === 'input' && !hasContent) {
    if (is(entry.input, 'Response')) return 'Use data: response.body, or src with its URL.';
    return 'Use data, or src for a URL.';
  }
  const meant = lookUp(ENTRY_SYNONYMS, key) ?? known.find((name) => isTypoOf(key, name));
  if (!meant) return lookUp(ENTRY_ADVICE, key);
  const isThere = meant === 'src' || meant === 'data' ? hasContent : entry[meant] !== undefined;
  return isThere ? undefined : `Use ${meant}.`;
}

const plain = (key: string): string => key.toLowerCase().replace(/[_-]/g, '');

const lookUp = (advice: Advice, key: string): string | undefined =>
  Object.entries(advice).find(([, keys]) => keys.includes(plain(key)))?.[0];

/** The same but for case and separators, and one letter that is missing, extra, wrong or swapped with the next. */
function isTypoOf(key: string, name: string): boolean {
  const [typed, right] = [plain(key), plain(name)];
  if (typed === right) return true;
  // An entry's uname and gname are a letter away from names of the app's own, such as fname.
  if (right.length < SHORTEST_WITH_TYPO || typed[0] !== right[0]) return false;
  let at = 0;
  while (typed[at] === right[at]) at++;
  const restsMatch = (inTyped: number, inRight: number): boolean =>
    typed.slice(at + inTyped) === right.slice(at + inRight);
  const isSwap = typed[at] === right[at + 1] && typed[at + 1] === right[at] && restsMatch(2, 2);
  return restsMatch(0, 1) || restsMatch(1, 0) || restsMatch(1, 1) || isSwap;
}
