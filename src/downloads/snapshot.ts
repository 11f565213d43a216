// A download as plain data.
import { reasonFor } from './model/reasons.js';
import type { Status } from './model/state.js';
import type { Action, Download, Reason, Settings } from './model/types.js';
import type { Tracked } from './tracked.js';

export function snapshotOf(download: Tracked, { signIn }: Settings): Download {
  const { id, key, task, attempt, page, withoutPicker, isAskedTwice, current } = download;
  const { state, filename, progress, report, stored } = current;
  const retried = state === 'running' ? progress?.active.find((entry) => entry.error)?.error : undefined;
  const isHeld = state === 'needs-sign-in';
  let reason: Reason | undefined = isHeld ? 'needsSignIn' : current.reason;
  if (retried) reason = globalThis.navigator?.onLine === false ? 'offline' : reasonFor(retried);
  else if (isAskedTwice) reason ??= 'alreadyRunning';
  else if (withoutPicker && reason !== 'errorNotWritable') reason = 'noDialog';
  const isElsewhere = page && !attempt && page !== location.pathname && page !== location.pathname + location.search;
  // On that very page, Continue is all there is to say.
  if (state === 'stopped' && reason === 'errorNoList' && !isElsewhere) reason = undefined;
  return {
    id,
    resumeKey: key,
    filename,
    folder: !!task.folder,
    state,
    progress,
    report,
    error: retried ?? current.error,
    reason,
    actions: [...(withoutPicker ? (['saveByLink'] as const) : []), ...actionsOf(download, current)],
    stored,
    // With the origin, since a path may begin with two slashes.
    pageUrl: isElsewhere ? location.origin + page : undefined,
    signInUrl: isHeld && typeof signIn === 'string' ? signIn : undefined,
  };
}

function actionsOf({ task, attempt, withoutPicker }: Tracked, status: Status): Action[] {
  const { state, reason, stored, report, rest, archive, error } = status;
  const only = (action: Action, condition: unknown): Action[] => (condition ? [action] : []);
  const isKept = stored || reason === 'errorPassword' || (task.ticket && state === 'stopped' && !withoutPicker);
  const close = isKept ? 'cancel' : 'dismiss';
  switch (state) {
    case 'queued':
    case 'running':
      return ['pause', 'cancel'];
    case 'paused':
      return ['resume', 'cancel'];
    case 'needs-sign-in':
      // Where the list itself needs the sign-in, there are no files to skip.
      return [
        'signIn',
        ...only('skip', Object(error).entry && attempt?.order?.options?.onError !== 'fail'),
        'retry',
        'cancel',
      ];
    case 'stopped':
      return [...only('resume', reason !== 'endedElsewhere' && (stored || !withoutPicker)), close];
    case 'cancelled':
      return ['retry', 'dismiss'];
    case 'failed':
      if (reason === 'errorOtherList') return ['startOver', 'retry', close];
      return ['retry', ...only('startOver', task.rest), close];
    case 'saved': {
      const isUncertain = report?.savedVia === 'download' || report?.savedVia === 'streamsaver';
      const kept = archive?.isKept ? [...only('share', archive.mayShare), 'saveAgain' as const] : undefined;
      return [...only('retryRest', rest), ...(kept ?? only('startOver', isUncertain)), 'dismiss'];
    }
  }
}
