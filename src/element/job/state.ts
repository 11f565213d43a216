import type { Progress, Report } from '../../index.js';
import type { Handed } from '../library/handed.js';
import type { Task } from './attempt.js';

interface Run {
  filename: string;
  progress?: Progress;
  report?: Report;
}

export type Running = Run & { name: 'running'; paused: boolean };

export type Saved = Required<Run> & {
  name: 'saved';
  way: Report['savedVia'] | 'folder';
  handed?: Handed;
  /** Fetches what was left out. */
  rest: Task;
};

export type Failed = Run & {
  name: 'failed';
  error: unknown;
  /** There are bytes to continue from. */
  isStored?: boolean;
  /** It was a second try at what had been left out. */
  isRest?: boolean;
};

export type State =
  | { name: 'idle' }
  | { name: 'cancelled'; filename: string; report?: Report; isDiscarded?: boolean }
  /** `isEmpty`: the save picker has left an empty file. */
  | { name: 'stored'; filename: string; bytes: number; parts?: string[]; isEmpty: boolean }
  | Running
  | Saved
  | Failed;

/** What a button does. Each is a label too. */
export type Action =
  | 'download'
  | 'folder'
  | 'pause'
  | 'resume'
  | 'cancel'
  | 'retry'
  | 'retryRest'
  | 'saveAgain'
  | 'continue'
  | 'discard'
  | 'dismiss';
