// What a download shows in each state, as plain data.
import type { Download } from '../../downloads/index.js';
import type { Progress } from '../../index.js';
import type { Phrase, Words } from '../../words/words.js';
import { type Note, notesOn } from './notes.js';

export interface Screen {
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

export function screenFor(download: Download, words: Words): Screen {
  const { state, reason, error, report } = download;
  const why = reason ? [words.reason(reason, error)] : [];
  const parts = partsSaid(report?.parts?.map(({ name }) => name) ?? [], words);
  switch (state) {
    case 'cancelled':
      return { status: [words.say('cancelled'), ...parts, ...why] };
    case 'stopped':
      return { status: [...stopped(download, words), ...why] };
    case 'saved':
      return saved(download, words, why);
    case 'failed':
      return { ...failed(download, words), status: parts };
    default:
      return underWay(download, words);
  }
}

function stopped({ filename, stored, actions }: Download, words: Words): Phrase[] {
  const { bytes = 0, parts = [], hasEmptyFile } = stored ?? {};
  if (!actions.includes('resume')) return [];
  // The stored bytes leave out those of the parts.
  const label = parts.length || !stored ? 'unfinished' : 'stored';
  return [
    words.say(label, { filename: { name: filename }, size: words.size(bytes) }),
    ...partsSaid(parts, words),
    ...(hasEmptyFile ? [words.say('emptyFile')] : []),
  ];
}

function underWay(download: Download, words: Words): Screen {
  const { state, progress } = download;
  const { fraction = 0, active = [] } = progress ?? {};
  const isMoving = state === 'running';
  const shown = active.slice(0, MOST_ACTIVE).map(({ name, bytes, size }, index) => {
    const rest = index === MOST_ACTIVE - 1 && active.length - MOST_ACTIVE;
    return { name, figure: rest ? words.say('more', { count: words.count(rest) }) : amount(bytes, size, words) };
  });
  return {
    bar: { fraction, percent: words.percent(fraction), tone: isMoving ? undefined : 'paused' },
    figures: progress && [...totals(progress, words), ...(isMoving ? pace(progress, words) : [])],
    status: [activity(download, words)],
    active: state === 'needs-sign-in' ? undefined : shown,
    notes: notesOn(download, words),
  };
}

function saved(download: Download, words: Words, why: Phrase[]): Screen {
  const { filename, folder, progress, report } = download;
  const { bytes = 0, files: all = 0 } = progress ?? {};
  const { skipped = [], unverified = [], existing = [], parts, savedVia } = report ?? {};
  const lastPart = parts?.at(-1)?.name;
  const total = words.count(all);
  // The notes are not read out, so the status must tell that there are some.
  const warning: Phrase[] = [];
  if (skipped.length) warning.push(words.say('incomplete', { count: words.count(skipped.length), total }));
  if (unverified.length) warning.push(words.say('doubtful', { count: words.count(unverified.length), total }));
  const label = folder ? 'savedFolder' : lastPart ? 'handedParts' : savedVia === 'picker' ? 'saved' : 'handed';
  const size = words.size(bytes);
  const status = [words.say(label, { filename: { name: filename }, size, last: { name: lastPart ?? filename } })];
  if (existing.length) status.push(words.say('existing', { count: words.count(existing.length) }));
  const files = all - skipped.length;
  return {
    bar: skipped.length ? { fraction: files / all, tone: 'missing' } : { fraction: 1, percent: words.percent(1) },
    figures: [size, words.say('files', { count: words.count(files), total })],
    warning,
    status: [...status, ...why],
    notes: notesOn(download, words),
  };
}

function failed(download: Download, words: Words): Screen {
  const { filename, reason, error, progress } = download;
  return {
    bar: progress?.bytes ? { fraction: progress.fraction, tone: 'missing' } : undefined,
    figures: progress && [amount(progress.bytes, progress.totalBytes, words)],
    error: [words.say('failed', { filename: { name: filename }, reason: words.reason(reason, error) })],
    notes: notesOn(download, words),
  };
}

/** Parts are numbered, so the first and the last stand for all. */
function partsSaid([first, ...later]: string[], words: Words): Phrase[][] {
  if (!first) return [];
  const last = later.at(-1);
  const names = last ? [{ name: first }, later.length > 1 ? ' – ' : ', ', { name: last }] : { name: first };
  return [words.say('parts', { names })];
}

function activity({ state, filename, reason, error, progress }: Download, words: Words): Phrase {
  if (state === 'paused' || state === 'queued') return words.say(state);
  if (!reason) return words.say('running', { filename: { name: filename } });
  const troubled = reason.startsWith('error') && progress?.active.find((entry) => entry.error);
  const why = words.reason(reason, error);
  return troubled ? words.say('retrying', { name: { name: troubled.name }, reason: why }) : why;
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
