// What a download and the code that runs its jobs tell each other.
import type { Inputs, Progress } from '../../index.js';
import type { Choice } from './choice.js';
import type { Download, DownloadReport, Order } from './types.js';

/** What a press of a button asks for. */
export interface Task {
  /** The download's `resumeKey`. */
  key?: string;
  /** How the stored download began, where this continues one. */
  begun?: Choice;
  /** It is to give every file, also those in parts that were saved under its key. */
  isFresh?: boolean;
  /** `true` asks for one. */
  folder?: FileSystemDirectoryHandle | true;
  /** It opens no picker. */
  byLink?: boolean;
  /** Set where it fetches what was left out. */
  rest?: Rest;
  /** Set where it is to continue by itself. */
  ticket?: Ticket;
  /** Its stored files came in this tab's session, and are not checked for changes. */
  isRecent?: boolean;
  /** Files that need a sign-in are left out. */
  skipsSignIn?: boolean;
}

/** The right to continue a download. A duplicated tab has a copy, so IndexedDB says whether it is still good. */
export interface Ticket {
  id: string;
  isStored?: boolean;
}

/** A later archive with what was left out. */
export interface Rest {
  /** The first archive's name without its extension, and which retry this is. */
  stem: string;
  count: number;
  choice: Choice;
  folder?: FileSystemDirectoryHandle;
  /** The path of the page where the download began, once it has been stored. */
  page?: string;
  /** On the page where the files were left out, they are still at hand. */
  order?: Order;
  /** On a later page, they have to be found in the whole list. */
  pick?(inputs: Inputs): Promise<Inputs>;
}

/** The archive of a link download, for as long as it is kept. */
export interface KeptArchive {
  readonly isKept: boolean;
  readonly mayShare: boolean;
  again(): Promise<void>;
  share(): Promise<void>;
  letGo(): void;
}

/** What is known of a download in one state. */
export interface Status extends Partial<Pick<Download, 'progress' | 'report' | 'error' | 'reason' | 'stored'>> {
  state: Download['state'];
  filename: string;
  archive?: KeptArchive;
  rest?: Rest;
  /** It has stopped only because this page cannot run it. */
  goesOnLater?: boolean;
}

/** An attempt, as the code that runs its job sees it. */
export interface Run {
  readonly task: Task;
  readonly signal: AbortSignal;
  readonly name: string;
  readonly order: Order | undefined;
  readonly handle: FileSystemFileHandle | undefined;
  readonly directory: FileSystemDirectoryHandle | undefined;
  readonly isCancelled: boolean;
  /** Missing where the page has no way to sign in. Resolves once the user has done so, or has given the files up. */
  readonly askToSignIn: ((error: unknown) => Promise<'retry' | 'skip'>) | undefined;
  choice: Choice;
  /** Set as the last file is given to the browser. The job cleans up after that. */
  result: Status | undefined;
  /** The job has begun. */
  started(controls: Controls): void;
  progressed(progress: Progress, report: DownloadReport): void;
  /** Something else that is shown has changed. */
  changed(): void;
}

export interface Controls {
  setPaused(paused: boolean): void;
  cancel(): void;
  stop(): void;
}
