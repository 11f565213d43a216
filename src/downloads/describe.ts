// A download in words, for a panel of the app's own.
import type { Label, Labels } from '../words/labels.js';
import { type Phrase, Words } from '../words/words.js';
import type { Action, Download } from './model/types.js';

/** What `describe` gives. */
export interface Description {
  /** One short line, such as "45% · 2 min left", or why it has failed. */
  status: string;
  /** The download's `actions`, each with the text for its button. */
  actions: { name: Action; label: string }[];
  /** The files that were left out, each with why. */
  leftOut: { name: string; reason: string }[];
}

/** The language of `describe`. */
export interface Wording {
  /** For numbers, and for the labels of a language that has been imported. By default English words. */
  lang?: string | undefined;
  labels?: Labels | undefined;
}

const textOf = (phrase: Phrase): string =>
  typeof phrase === 'string' ? phrase : 'name' in phrase ? phrase.name : phrase.map(textOf).join('');

/** Puts a download into the words that the tray shows for it. */
export function describe(download: Download, { lang, labels }: Wording = {}): Description {
  const words = new Words(labels, lang);
  const pieces = statusOf(download, words).map((phrase) => textOf(phrase));
  return {
    // One sentence stands as a caption does, without its full stop.
    status: pieces.map((text) => text.replace(/^([^.。]*)[.。]$/, '$1')).join(' · '),
    actions: download.actions.map((name) => ({ name, label: words.text(labelOf(name, download)) })),
    get leftOut() {
      const skipped = download.report?.skipped ?? [];
      return skipped.map(({ name, reason, error }) => ({ name, reason: textOf(words.reason(reason, error)) }));
    },
  };
}

function labelOf(action: Action, { state }: Download): Label {
  if (action === 'resume' && state === 'stopped') return 'continue';
  return action === 'cancel' && (state === 'stopped' || state === 'failed') ? 'discard' : action;
}

function statusOf(download: Download, words: Words): Phrase[] {
  const { state, filename, folder, reason, error, progress, report, stored } = download;
  const percent = words.percent(progress?.fraction ?? 0);
  const count = (label: Label, { length }: unknown[] = []): Phrase[] =>
    length ? [words.say(label, { count: words.count(length), total: words.count(progress?.files ?? 0) })] : [];
  if (reason && reason !== 'alreadyRunning') return [words.reason(reason, error)];
  switch (state) {
    case 'running': {
      const seconds = progress?.bytesPerSecond && progress.secondsLeft;
      return seconds ? [percent, words.say('timeLeft', { time: words.time(seconds) })] : [percent];
    }
    case 'paused':
      return [words.say('paused'), percent];
    case 'stopped': {
      const size = words.size(stored?.bytes ?? 0);
      return [words.say('rowStopped', { filename, size }), ...(stored?.bytes && !stored.parts.length ? [size] : [])];
    }
    case 'saved': {
      const warnings = [...count('incomplete', report?.skipped), ...count('doubtful', report?.unverified)];
      const label = folder || report?.savedVia === 'picker' ? 'rowSaved' : 'rowHanded';
      return warnings.length ? warnings : [words.say(label), words.size(progress?.bytes ?? 0)];
    }
    default:
      return [words.say(state === 'queued' ? 'queued' : state === 'cancelled' ? 'cancelled' : 'errorOther')];
  }
}
