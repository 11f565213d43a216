// Passes a download from one page of a tab to the next, through sessionStorage.
import { ignore } from '../../platform/errors.js';
import { writeNote } from '../../storage/notes.js';
import { readSession, sessionKeys, writeSession } from '../../storage/session.js';
import { deleteJobOf } from '../../storage/stored-jobs.js';
import type { Attempt } from '../attempt.js';
import { errorJson } from '../diagnostics.js';
import { lockDownload } from '../library/claim.js';
import { rememberList } from '../library/remembered.js';
import { revived } from '../library/reports.js';
import { withSettings } from '../library/settings.js';
import { forgetNote, type Note, noteOf, rememberChoice } from '../library/stored.js';
import type { Choice } from '../model/choice.js';
import type { Status, Task, Ticket } from '../model/state.js';
import type { AttemptRecord, Order } from '../model/types.js';
import { type List, Tracked } from '../tracked.js';

/** The last page lets go of its lock well within this time. Whoever still has it then is another tab. */
const HANDOVER_MS = 5000;

/** What the next page needs. */
interface Handover extends Pick<Task, 'isFresh' | 'skipsSignIn'>, Pick<Tracked, 'added' | 'page'> {
  status: Status;
  ticket: Ticket;
  choice: Choice;
  isFolder: boolean;
  attempts: AttemptRecord[];
}

type Guarded = FileSystemDirectoryHandle & { queryPermission?(options: object): Promise<PermissionState> };

export class AutoContinue {
  /** The page is being unloaded, or is in the back/forward cache. */
  hasLeft = false;
  readonly #list: List;
  readonly #takingOver = new Set<string>();
  /** What was last written of a download, apart from its progress, and the list that was last seen of an attempt. */
  readonly #written = new WeakMap<Tracked, unknown[]>();
  readonly #lists = new WeakMap<Attempt, { list: unknown; isRemembered: boolean }>();
  /** By ticket. A page that comes back from the cache still has its functions and passwords. */
  readonly #orders = new Map<string, Order | undefined>();

  constructor(list: List) {
    this.#list = list;
  }

  /** Without a key: any download. */
  isTakingOver(key?: string): boolean {
    return key ? this.#takingOver.has(key) : this.#takingOver.size > 0;
  }

  /** Call it after every change. A page that crashes has no last moment. */
  handOver(download: Tracked, isLeaving = false): void {
    const { key, task, attempt, added, page, log } = download;
    const { ticket, skipsSignIn } = task;
    if (!ticket || isAnothers(download)) {
      this.removed(download);
      return;
    }
    if (!key) return;
    const isPicking = task.folder && attempt && !attempt.directory;
    const choice = attempt ? attempt.order && withSettings(attempt.choice, attempt.order.options) : download.choice;
    if (!choice || isPicking) return;
    const isRemembered = attempt && this.#rememberList(key, attempt, choice);
    if (attempt) attempt.isHandedOver = !!(isRemembered || this.#list.settings.restore);

    const status = attempt?.result ?? download.current;
    const isFresh = task.isFresh && !status.report?.parts;
    const now = [status.state, status.goesOnLater, ticket, attempt?.choice, isFresh, skipsSignIn];
    if (!isLeaving && this.#written.get(download)?.every((value, index) => value === now[index])) return;
    this.#written.set(download, now);
    const rest = { ticket, choice, isFresh, skipsSignIn, added, page, isFolder: !!task.folder, attempts: log.attempts };
    const isWritten = writeSession('state', key, { status: plainOf(status), ...rest } satisfies Handover);
    if (attempt && !isWritten) attempt.isHandedOver = false;
  }

  /** It has ended, or the user has dismissed it. */
  removed(download: Tracked): void {
    if (this.#written.delete(download) && download.key) writeSession('state', download.key);
  }

  /** Its lock must be free before the next page asks for it, also where this one goes into the cache. */
  leave(): void {
    this.hasLeft = true;
    for (const download of [...this.#list.all]) {
      const { key, task, attempt, log } = download;
      if (!key || !task.ticket) continue;
      if (attempt) log.end(download.current);
      this.handOver(download, true);
      this.#written.delete(download);
      this.#orders.set(task.ticket.id, download.order);
      this.#list.remove(download);
    }
  }

  comeBack(): void {
    this.hasLeft = false;
    this.takeOverAll();
  }

  takeOverAll(): void {
    if (!this.#list.settings.autoContinue || this.hasLeft) return;
    // A setting such as `restore` may have come late.
    for (const download of [...this.#list.all]) {
      const { attempt, status } = download;
      if (!attempt && status.goesOnLater && status.reason !== 'needsPermission') download.carryOn(undefined, {}, true);
    }
    const keys = sessionKeys().filter((key) => !this.#takingOver.has(key) && this.#isFree(key));
    const handovers = keys.flatMap((key) => {
      const handover = readSession<Handover>('state', key);
      return handover ? [{ key, handover }] : [];
    });
    for (const { key } of handovers) this.#takingOver.add(key);
    this.#takeOverInOrder(handovers.sort((a, b) => a.handover.added - b.handover.added));
  }

  async #takeOverInOrder(handovers: { key: string; handover: Handover }[]): Promise<void> {
    const checked = handovers.map((each) => ({ ...each, checking: check(each.key, each.handover).catch(ignore) }));
    for (const { key, handover, checking } of checked) {
      const granted = await checking;
      this.#takingOver.delete(key);
      // The user may have started it anew meanwhile, have left, or have signed out.
      if (this.hasLeft || !this.#isFree(key) || !readSession('state', key)) continue;
      if (!granted || handover.status.state === 'saved') writeSession('state', key);
      if (granted) this.#takeOver(key, handover, granted);
    }
    this.#list.review();
    if (handovers.length) this.#list.refresh();
  }

  /** Whether this page has done nothing with the key, other than to list it. */
  #isFree(key: string): boolean {
    return !this.#list.all.some((each) => each.key === key && (each.order ?? each.attempt ?? each.task.ticket));
  }

  #takeOver(key: string, handover: Handover, { folder, mayWrite }: Granted): void {
    const { ticket, choice, isFresh, skipsSignIn, attempts, added, page } = handover;
    const status = revived(handover.status);
    const download = new Tracked(key, this.#list, this.#orders.get(ticket.id));
    // Its user has not seen that it was saved, and a navigation in the same moment may have dropped the file.
    const task = status.state === 'saved' ? { folder } : { ticket, isFresh, skipsSignIn, folder };
    Object.assign(download, { status, choice, added, page, task });
    download.log.attempts = attempts;
    this.#list.insert(download);
    const isWanted = ['running', 'queued'].includes(status.state) || status.goesOnLater;
    if (!isWanted && status.state !== 'needs-sign-in') download.set(status);
    else if (this.#isSignInPage()) download.set({ ...status, state: 'needs-sign-in', goesOnLater: false });
    else if (mayWrite) download.carryOn(undefined, {}, true);
    else download.set({ ...status, state: 'stopped', reason: 'needsPermission', goesOnLater: true });
  }

  /** Requests from there could spoil the form's token, or make the server send the user on to a file. */
  #isSignInPage(): boolean {
    const { signIn } = this.#list.settings;
    if (!signIn || typeof signIn !== 'string') return false;
    const { origin, pathname, searchParams } = new URL(signIn, location.href);
    const here = new URL(location.href);
    // Some sites tell their pages apart by the query alone. A value with a slash only says where to go afterwards.
    const hasQuery = [...searchParams].every(
      ([name, value]) => value.includes('/') || here.searchParams.get(name) === value,
    );
    return origin === here.origin && pathname === here.pathname && hasQuery;
  }

  /** Says whether the next page would have all that it needs. A later list counts once its job has accepted it. */
  #rememberList(key: string, attempt: Attempt, { needs = [], hasPassword }: Choice): boolean {
    const { order, task, report } = attempt;
    const list = attempt.inputs ?? order?.inputs;
    const needsMore = !!hasPassword || needs.length > 0;
    if (this.#lists.get(attempt)?.list !== list && (!task.begun || report)) {
      if (!task.begun) writeSession('list', key);
      this.#lists.set(attempt, { list, isRemembered: rememberList(key, list, needsMore, order?.options) });
    }
    return !needsMore && (this.#lists.get(attempt)?.isRemembered ?? !!readSession('list', key));
  }
}

/** Another tab has refused or ended it, which is news for this page only. */
function isAnothers({ attempt, task, status: { state, reason, goesOnLater } }: Tracked): boolean {
  if (attempt) return false;
  const hasNotRun = reason === 'errorBusy' || (state === 'stopped' && !goesOnLater);
  return reason === 'endedElsewhere' || (hasNotRun && !task.ticket?.isStored);
}

function plainOf({ state, filename, reason, goesOnLater, error, progress, report }: Status): Status {
  const still = progress && { ...progress, active: [], bytesPerSecond: 0, secondsLeft: undefined };
  const plain = { state, filename, reason, goesOnLater, error: errorJson(error), progress: still };
  return state === 'saved' ? { ...plain, report } : plain;
}

interface Granted {
  folder: FileSystemDirectoryHandle | undefined;
  /** A browser forgets a folder's permission after a visit to another site. */
  mayWrite: boolean;
}

/** Gives nothing where the download is another tab's now, or has ended. */
async function check(key: string, handover: Handover): Promise<Granted | undefined> {
  const { ticket, status, isFolder } = handover;
  const unlock = await lockDownload(key, HANDOVER_MS);
  if (!unlock) return undefined;
  try {
    const note = await noteOf(key);
    if (ticket.isStored && note?.ticket !== ticket.id) return undefined;
    if (status.state === 'saved') await cleanUp(key, handover);
    const folder: Guarded | undefined = isFolder ? note?.folder : undefined;
    if (isFolder && !folder) return undefined;
    const permission = await folder?.queryPermission?.({ mode: 'readwrite' });
    return { folder, mayWrite: (permission ?? 'granted') === 'granted' };
  } finally {
    await unlock();
  }
}

/** The last page was left between saving the archive and cleaning up. So may this one be, so the ticket goes last. */
async function cleanUp(key: string, { status, isFolder, page }: Handover): Promise<void> {
  if (!isFolder) {
    await deleteJobOf(key);
    rememberChoice(key);
  }
  if (!status.report?.skipped.length && !status.report?.unverified.length) return forgetNote(key);
  const result = { status: JSON.stringify(status), isFolder, page: page?.split('?')[0] };
  await writeNote(key, { result } satisfies Note);
}
