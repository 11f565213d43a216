// What a download shows in each state, as plain data.
import type { Progress, Report } from '../../index.js';
import type { Action, Failed, Running, Saved, State } from '../job/state.js';
import { type Note, notesOn } from './notes.js';
import type { Phrase, Words } from './words.js';

/** A button stands in the page, and can start another download. A row in the tray ends with its own. */
export type Place = 'page' | 'tray';

export interface Screen {
  primary?: Action;
  secondary?: Action;
  /** Further things to do, beneath the words that call for them. */
  extras?: Action[];
  /** Where it is given, there is a bar. */
  bar?: { fraction: number; percent?: string; tone?: 'paused' | 'missing' };
  figures?: Phrase[];
  /** What the status leads with. */
  warning?: Phrase[];
  status?: Phrase[];
  error?: Phrase[];
  active?: { name: string; figure: Phrase }[];
  notes?: Note[];
}

/** As many as fit beneath the status. */
const MOST_ACTIVE = 2;

export function screenFor(state: State, words: Words, place: Place): Screen {
  const isRow = place === 'tray';
  switch (state.name) {
    case 'idle':
      return { primary: 'download' };
    case 'cancelled': {
      const status = [words.say('cancelled'), ...partsSaid(namesOfParts(state.report), words)];
      return isRow ? { primary: 'retry', secondary: 'dismiss', status } : { primary: 'download', status };
    }
    case 'stored': {
      const { filename, bytes, parts = [] } = state;
      // The stored bytes leave out those of the parts.
      const label = parts.length ? 'unfinished' : 'stored';
      const status = [
        words.say(label, { filename: { name: filename }, size: words.size(bytes) }),
        ...partsSaid(parts, words),
      ];
      if (state.isEmpty) status.push(words.say('emptyFile'));
      return { primary: 'continue', secondary: 'discard', status };
    }
    case 'running':
      return running(state, words);
    case 'saved':
      return saved(state, words, isRow);
    case 'failed':
      return failed(state, words, isRow);
  }
}

function running({ filename, paused, progress, report }: Running, words: Words): Screen {
  const { fraction = 0, active = [] } = progress ?? {};
  const shown = active.slice(0, MOST_ACTIVE).map(({ name, bytes, size }, index) => {
    const rest = index === MOST_ACTIVE - 1 && active.length - MOST_ACTIVE;
    return { name, figure: rest ? words.say('more', { count: words.count(rest) }) : amount(bytes, size, words) };
  });
  return {
    primary: paused ? 'resume' : 'pause',
    secondary: 'cancel',
    bar: { fraction, percent: words.percent(fraction), tone: paused ? 'paused' : undefined },
    figures: progress && [...totals(progress, words), ...(paused ? [] : pace(progress, words))],
    status: [paused ? words.say('paused') : activity(filename, active, words)],
    active: shown,
    notes: notesOn(report, words),
  };
}

function saved(state: Saved, words: Words, isRow: boolean): Screen {
  const { filename, progress, report, way } = state;
  const lastPart = report.parts?.at(-1)?.name;
  const { skipped, unverified, existing = [] } = report;
  const total = words.count(progress.files);
  // The notes are not read out, so the status must tell that there are some.
  const warning: Phrase[] = [];
  if (skipped.length) warning.push(words.say('incomplete', { count: words.count(skipped.length), total }));
  if (unverified.length) warning.push(words.say('doubtful', { count: words.count(unverified.length), total }));
  const isHanded = way === 'download' || way === 'streamsaver';
  const label = way === 'folder' ? 'savedFolder' : lastPart ? 'handedParts' : isHanded ? 'handed' : 'saved';
  const size = words.size(progress.bytes);
  const status = [words.say(label, { filename: { name: filename }, size, last: { name: lastPart ?? filename } })];
  if (existing.length) status.push(words.say('existing', { count: words.count(existing.length) }));
  const extras: Action[] = skipped.length ? ['retryRest'] : [];
  if (state.handed?.isKept) extras.push('saveAgain');
  else if (isRow && isHanded) extras.push('download');
  const files = progress.files - skipped.length;
  return {
    ...(isRow ? { secondary: 'dismiss' } : { primary: 'download' }),
    extras,
    bar: skipped.length
      ? { fraction: files / progress.files, tone: 'missing' }
      : { fraction: 1, percent: words.percent(1) },
    figures: [size, words.say('files', { count: words.count(files), total })],
    warning,
    status,
    notes: notesOn(report, words),
  };
}

function failed({ filename, error, progress, report, isStored, isRest }: Failed, words: Words, isRow: boolean): Screen {
  return {
    primary: 'retry',
    secondary: isStored ? 'discard' : isRow ? 'dismiss' : undefined,
    extras: isRest ? ['download'] : [],
    bar: progress?.bytes ? { fraction: progress.fraction, tone: 'missing' } : undefined,
    figures: progress && [amount(progress.bytes, progress.totalBytes, words)],
    status: partsSaid(namesOfParts(report), words),
    error: [words.say('failed', { filename: { name: filename }, reason: words.reason(error) })],
    notes: notesOn(report, words, error),
  };
}

const namesOfParts = (report: Report | undefined): string[] => report?.parts?.map(({ name }) => name) ?? [];

/** Parts are numbered, so the first and the last stand for all. */
function partsSaid([first, ...later]: string[], words: Words): Phrase[][] {
  if (!first) return [];
  const last = later.at(-1);
  const names = last ? [{ name: first }, later.length > 1 ? ' – ' : ', ', { name: last }] : { name: first };
  return [words.say('parts', { names })];
}

function activity(filename: string, active: Progress['active'], words: Words): Phrase {
  const troubled = active.find(({ error }) => error);
  if (!troubled) return words.say('running', { filename: { name: filename } });
  if (!navigator.onLine) return words.say('offline');
  return words.say('retrying', { name: { name: troubled.name }, reason: words.reason(troubled.error) });
}

function amount(bytes: number, total: number | undefined, words: Words): Phrase {
  const size = words.size(bytes);
  return total && total >= bytes ? words.say('amount', { size, total: words.size(total) }) : size;
}

/** Always two, so that those after them keep their places. */
const totals = ({ bytes, totalBytes, files, totalFiles }: Progress, words: Words): Phrase[] => [
  amount(bytes, totalBytes, words),
  totalFiles ? words.say('files', { count: words.count(files), total: words.count(totalFiles) }) : '',
];

function pace({ state, bytesPerSecond, secondsLeft }: Progress, words: Words): Phrase[] {
  if (state !== 'running' || !bytesPerSecond) return [];
  const speed = words.say('speed', { size: words.size(bytesPerSecond) });
  return secondsLeft ? [speed, words.say('timeLeft', { time: words.time(secondsLeft) })] : [speed];
}
