/** Every word that the elements show. A `{name}` in braces is filled in, and a text may leave it out. */
export const LABELS = {
  download: 'Download all',
  pause: 'Pause',
  resume: 'Resume',
  cancel: 'Cancel',
  retry: 'Retry',
  continue: 'Continue',
  discard: 'Discard',
  dismiss: 'Dismiss',
  folder: 'Save to a folder',
  retryRest: 'Retry what was left out',
  saveAgain: 'Save again',

  running: 'Downloading {filename}…',
  retrying: 'Retrying {name}. {reason}',
  offline: 'You are offline. The download will carry on when you are back.',
  paused: 'Paused.',
  cancelled: 'Cancelled.',
  stored: '{filename} stopped after {size}.',
  unfinished: '{filename} is not finished.',
  parts: 'Parts that were handed to your browser: {names}.',
  emptyFile: 'The file on your disk is still empty. Continue, and replace it.',
  saved: 'Saved {filename} ({size}).',
  handed: '{filename} ({size}) was handed to your browser.',
  handedParts: '{filename} ({size}) was handed to your browser in parts, up to {last}. Check that it kept them all.',
  savedFolder: 'Saved into {filename} ({size}).',
  existing: 'Files that were there already: {count}.',
  failed: '{filename} was not saved. {reason}',

  tray: 'Downloads',
  inTray: 'See the Downloads panel.',
  trayRunning: 'Running: {count}',
  trayWaiting: 'Not finished: {count}',
  trayDone: 'Done',

  progress: 'Download progress',
  amount: '{size} of {total}',
  files: 'Files: {count} of {total}',
  speed: '{size}/s',
  timeLeft: '{time} left',

  incomplete: 'Files left out: {count}.',
  doubtful: 'Files that may be incomplete: {count}.',
  skipped: '{name} was left out. {reason}',
  unverified: '{name} may be incomplete. The browser could not confirm its end.',
  more: 'And {count} more.',

  errorEmpty: 'There is nothing to download.',
  errorNetwork: 'The server could not be reached, or it does not let this site download from it.',
  errorStalled: 'The server stopped sending.',
  errorDenied: 'The server does not allow this download. You may need to sign in.',
  errorMissing: 'The server has no such file.',
  errorWrongFile: 'The server sent something other than the file.',
  errorServer: 'The server is busy or has a problem ({status}).',
  errorDamaged: 'The file arrived damaged.',
  errorChanged: 'The file was changed or deleted after you chose it.',
  errorStorage: 'The download could not be stored. Free some disk space, or leave private browsing.',
  errorBusy: 'This download is already running, perhaps in another tab.',
  errorLoad: 'A part of this page did not load. Reload the page.',
  errorNotReady: 'The page is not ready yet. Try again in a moment.',
  errorNoList: 'Open the page where you began this download, and start it there.',
  errorPassword: 'It was begun with a password, which is missing now. Discard it to start without one.',
  errorOther: 'Something went wrong.',
};

/** The elements' words. Those that are left out stay in English. */
export type Labels = Partial<typeof LABELS>;

export type Label = keyof typeof LABELS;

/** Where an app has words of its own only for the second, those are better than English ones for the first. */
export const STAND_INS: Partial<Record<Label, Label>> = {
  retryRest: 'retry',
  unfinished: 'stored',
  handed: 'saved',
  handedParts: 'saved',
  savedFolder: 'saved',
  errorLoad: 'errorOther',
  errorNotReady: 'errorOther',
  errorPassword: 'errorOther',
};
