/** Every word that the element shows. A `{name}` in braces is filled in, and a text may leave it out. */
export const LABELS = {
  download: 'Download all',
  pause: 'Pause',
  resume: 'Resume',
  cancel: 'Cancel',
  retry: 'Retry',
  continue: 'Continue',
  discard: 'Discard',

  running: 'Downloading {filename}…',
  retrying: 'Retrying {name}. {reason}',
  offline: 'You are offline. The download will carry on when you are back.',
  paused: 'Paused.',
  cancelled: 'Cancelled.',
  stored: '{filename} stopped after {size}.',
  saved: 'Saved {filename} ({size}).',
  failed: '{filename} was not saved. {reason}',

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
  errorOther: 'Something went wrong.',
};

/** The element's words. Those that are left out stay in English. */
export type Labels = Partial<typeof LABELS>;

export type Label = keyof typeof LABELS;
