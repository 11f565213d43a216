// What `tarhaul/downloads` takes and gives.
import type { BundleOptions, Inputs, Progress, Report, SaveOptions } from '../../index.js';
import type { Awaitable } from '../../platform/values.js';
import type { Label } from '../../words/labels.js';

/** What `bundle` takes, or a function that gives it at each start. */
export type InputsSource = Inputs | (() => Inputs | PromiseLike<Inputs>);

/** The options of `bundle` and of `save`. Here `onError` is `'skip'` and `portableNames` is on by default. */
export type Options = BundleOptions & SaveOptions;

/** What to download. */
export interface Order {
  /** The archive's name, whose extension chooses the format, or the name of the only file. By default `download.zip`. */
  filename?: string;
  inputs: InputsSource;
  options?: Options;
  /** Keeps the downloaded bytes, so that the download can be continued after a page load. */
  resumeKey?: string;
}

/** What `add` takes. */
export interface NewDownload extends Order {
  /** Saves the files into this folder in place of an archive. `true` asks for one. */
  folder?: boolean | FileSystemDirectoryHandle;
}

/**
 * What a stored download needs in order to go on. `inputs` may be left out where `autoContinue` has remembered the
 * list, and `filename` counts only where none is remembered.
 */
export type Restored = Partial<Omit<Order, 'resumeKey'>>;

/** Gives the list and the options for a `resumeKey`, or nothing if this page does not know it. */
export type Restore = (resumeKey: string) => Restored | undefined | PromiseLike<Restored | undefined>;

/** What `configure` takes. A setting that is left out stays as it is, and `undefined` resets one. */
export interface Settings {
  restore?: Restore | undefined;
  /** How many downloads run at once. Further ones wait their turn. Unlimited by default. */
  maxActive?: number | undefined;
  /** A download with a `resumeKey` that was running when this tab left a page goes on in this one, with no click. */
  autoContinue?: boolean | undefined;
  /** The login page's URL, or a function that resolves once the user has signed in. A download then waits for that. */
  signIn?: string | (() => Awaitable<unknown>) | undefined;
}

export type DownloadState =
  'queued' | 'running' | 'paused' | 'needs-sign-in' | 'stopped' | 'saved' | 'failed' | 'cancelled';

/** The name of a method of `downloads` that takes a download's id. */
export type Action =
  | 'pause'
  | 'resume'
  | 'cancel'
  | 'retry'
  | 'dismiss'
  | 'signIn'
  | 'skip'
  | 'retryRest'
  | 'startOver'
  | 'saveAgain'
  | 'saveByLink'
  | 'share';

/** The name of the label that says why, in words for a user. Later releases may add some. */
export type Reason =
  | Extract<Label, `error${string}`>
  | 'offline'
  | 'needsSignIn'
  | 'needsPermission'
  | 'alreadyRunning'
  | 'endedElsewhere'
  | 'noDialog';

/** A file that was left out. Where another file has its name, `path` and `position` say which one it is. */
export type LeftOut = Report['skipped'][number] & {
  reason: Reason;
  /** Its URL's path, without the query. */
  path?: string;
  /** Its place in the list, from 1. */
  position?: number;
};

export interface DownloadReport extends Report {
  skipped: LeftOut[];
}

/** What is kept of a download that can be continued. */
export interface StoredData {
  /** Downloaded bytes, apart from those in `parts`. */
  bytes: number;
  /** The names of the parts that have been saved. */
  parts: string[];
  /** The save picker has left an empty file on the disk. */
  hasEmptyFile: boolean;
}

/** One download. The object is never changed: a change gives a new one. */
export interface Download {
  id: string;
  resumeKey: string | undefined;
  /** The archive's name, or the folder's. */
  filename: string;
  /** Whether its files go into a folder. */
  folder: boolean;
  state: DownloadState;
  progress: Progress | undefined;
  report: DownloadReport | undefined;
  /** Why it has failed, waits or is retrying: a TarhaulError, or what a function of the app's threw. */
  error: unknown;
  reason: Reason | undefined;
  /** What can be done with it now, the most useful first. */
  actions: Action[];
  /** Set for a download that is stopped or has failed, and can be continued. */
  stored: StoredData | undefined;
  /** The page where it began, if that is another one and the download is not running. */
  pageUrl: string | undefined;
  /** While it needs a sign-in: the setting `signIn`, if that is a URL. */
  signInUrl: string | undefined;
}

/** One press of a button, or one page's share of a download that continues by itself. */
export interface AttemptRecord {
  /** In ISO 8601. */
  started: string;
  ended?: string;
  outcome?: DownloadState;
  bytes?: number;
  resumedBytes?: number;
  error?: object;
  /** The latest failures after which a request was sent again. */
  retries: { time: string; error: object }[];
}

/** What a support desk needs. It holds no query, request header or password. */
export interface Diagnostics extends Pick<Download, 'resumeKey' | 'filename' | 'state' | 'reason'> {
  time: string;
  versions: { tarhaul: string; browser: string | undefined };
  error: object | undefined;
  progress: Pick<Progress, 'bytes' | 'totalBytes' | 'files' | 'totalFiles' | 'resumable'> | undefined;
  attempts: AttemptRecord[];
  /** How many of the files that were left out had each HTTP status, or else each error code. */
  statuses: Record<string, number>;
  /** The errors of the first files that were left out. */
  leftOut: object[];
  unverified: string[];
  storage: { kind?: Report['storage']; savedVia?: Report['savedVia']; usage?: number; quota?: number };
}
