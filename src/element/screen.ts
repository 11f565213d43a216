// What the element shows in each state, as plain data.
import type { Progress, Report } from '../index.js';
import type { Phrase, Words } from './words.js';

export type State =
  | { name: 'idle' | 'cancelled' }
  | { name: 'stored'; filename: string; bytes: number }
  | { name: 'running'; filename: string; paused: boolean; progress?: Progress; report?: Report }
  | { name: 'saved'; filename: string; bytes: number; report: Report }
  | { name: 'failed'; filename: string; error: unknown; report?: Report; isStored?: boolean };

export type Action = 'download' | 'pause' | 'resume' | 'cancel' | 'retry' | 'continue' | 'discard';

export interface Screen {
  primary: Action;
  secondary?: Action;
  status?: Phrase[];
  error?: Phrase[];
  /** Where it is given, there is a bar. */
  fraction?: number;
  figures?: Phrase[];
  notes?: Phrase[];
}

/** The rest are counted, and are in the report. */
const MOST_NOTES = 50;

export function screenFor(state: State, words: Words): Screen {
  switch (state.name) {
    case 'idle':
      return { primary: 'download' };
    case 'cancelled':
      return { primary: 'download', status: [words.say('cancelled')] };
    case 'stored': {
      const status = [words.say('stored', { filename: state.filename, size: words.size(state.bytes) })];
      return { primary: 'continue', secondary: 'discard', status };
    }
    case 'running':
      return {
        primary: state.paused ? 'resume' : 'pause',
        secondary: 'cancel',
        status: [state.paused ? words.say('paused') : activity(state.filename, state.progress, words)],
        fraction: state.progress?.fraction ?? 0,
        figures: state.progress && figures(state.progress, state.paused, words),
        notes: notes(state.report, words),
      };
    case 'saved': {
      const { filename, bytes, report } = state;
      // The list of notes is not read out, so the status must tell that there are some.
      const status = [words.say('saved', { filename, size: words.size(bytes) })];
      if (report.skipped.length) status.push(words.say('incomplete', { count: words.count(report.skipped.length) }));
      if (report.unverified.length)
        status.push(words.say('doubtful', { count: words.count(report.unverified.length) }));
      return { primary: 'download', status, notes: notes(report, words) };
    }
    case 'failed':
      return {
        primary: 'retry',
        secondary: state.isStored ? 'discard' : undefined,
        error: [words.say('failed', { filename: state.filename, reason: words.reason(state.error) })],
        notes: notes(state.report, words),
      };
  }
}

function activity(filename: string, progress: Progress | undefined, words: Words): Phrase {
  const troubled = progress?.active.find(({ error }) => error);
  if (!troubled) return words.say('running', { filename });
  if (!navigator.onLine) return words.say('offline');
  return words.say('retrying', { name: troubled.name, reason: words.reason(troubled.error) });
}

function figures(progress: Progress, paused: boolean, words: Words): Phrase[] {
  const { state, bytes, totalBytes, files, totalFiles, bytesPerSecond, secondsLeft } = progress;
  const size = words.size(bytes);
  const shown: Phrase[] = [totalBytes ? words.say('amount', { size, total: words.size(totalBytes) }) : size];
  if (totalFiles) shown.push(words.say('files', { count: words.count(files), total: words.count(totalFiles) }));
  if (paused || state !== 'running' || !bytesPerSecond) return shown;
  shown.push(words.say('speed', { size: words.size(bytesPerSecond) }));
  if (secondsLeft) shown.push(words.say('timeLeft', { time: words.time(secondsLeft) }));
  return shown;
}

function notes(report: Report | undefined, words: Words): Phrase[] {
  const { skipped = [], unverified = [] } = report ?? {};
  const shown = [
    ...skipped
      .slice(0, MOST_NOTES)
      .map(({ name, error }) => words.say('skipped', { name, reason: words.reason(error) })),
    ...unverified.slice(0, MOST_NOTES).map((name) => words.say('unverified', { name })),
  ];
  const rest = skipped.length + unverified.length - shown.length;
  return rest ? [...shown, words.say('more', { count: words.count(rest) })] : shown;
}
