// What was left out, and what may be incomplete: each reason once, with its files beneath.
import type { Report } from '../../index.js';
import type { Label } from './labels.js';
import { reasonFor } from './reasons.js';
import type { Phrase, Words } from './words.js';

export interface Note {
  sentence: Phrase;
  names: Phrase[];
}

/** For one reason. The rest are counted, and are in the report. */
const MOST_NAMES = 50;

function kindOf(error: unknown): string {
  const reason = reasonFor(error);
  return reason === 'errorServer' ? `${Object(error).status}` : reason;
}

/** @param told An error whose reason has been given already. */
export function notesOn(report: Report | undefined, words: Words, told?: unknown): Note[] {
  const { skipped = [], unverified = [] } = report ?? {};
  const groups = new Map<string, { error: unknown; names: string[] }>();
  for (const { name, error } of skipped) {
    const group = groups.get(kindOf(error)) ?? { error, names: [] };
    groups.set(kindOf(error), group);
    group.names.push(name);
  }

  function note(names: string[], one: Label, many: Label, reason: Phrase = ''): Note {
    const [name = ''] = names;
    if (names.length === 1) return { sentence: words.say(one, { name, reason }), names: [] };
    const rest = names.length - MOST_NAMES;
    return {
      sentence: [words.say(many, { count: words.count(names.length) }), ' ', reason],
      names: [...names.slice(0, MOST_NAMES), ...(rest > 0 ? [words.say('more', { count: words.count(rest) })] : [])],
    };
  }

  const notes = [...groups].map(([kind, { error, names }]) =>
    note(names, 'skipped', 'incomplete', told && kind === kindOf(told) ? '' : words.reason(error)),
  );
  return unverified.length ? [...notes, note(unverified, 'unverified', 'doubtful')] : notes;
}
