// Changes to the library's source for visits, in the form of ../faults.js.

const AUTO = 'src/downloads/keeper/auto-continue.ts';

/** Bugs that the simulator must catch, one at a time. */
export const FAULTS = [
  [
    'a duplicated tab needs no ticket',
    AUTO,
    /if \(ticket\.isStored && note\?\.ticket !== ticket\.id\) return undefined;/,
    'ticket.isStored = false;',
  ],
  [
    'a download is saved only once its job has cleaned up',
    AUTO,
    'attempt?.result ?? download.current',
    'download.current',
  ],
  ['a paused download goes on in the next page', AUTO, "['running', 'queued']", "['running', 'queued', 'paused']"],
  ['the login page tries the download again', AUTO, 'if (this.#isSignInPage())', 'if (false)'],
  [
    'a later page forgets the options',
    'src/downloads/library/settings.ts',
    'if (!begun?.settings) return options;',
    'if (begun) return options;',
  ],
  [
    'the rest from a later page knows nothing of the first archive',
    'src/downloads/library/rest.ts',
    'asRetry(list, rest.saved,',
    'asRetry(list, [],',
  ],
  [
    'a part counts as saved only once the database has that',
    'src/storage/part-log.ts',
    'this.#clicked > this.#committed',
    'false',
  ],
  [
    'a retry does not wait for the sign-in',
    'src/downloads/library/save.ts',
    "(await askToSignIn(error)) === 'skip'",
    'true',
  ],
].map(([name, file, find, replace, first]) => ({ name, file, find, replace, first }));
