// Plays a plan through `tarhaul/downloads`, as an app and its user would.
import { FORMATS, settle } from '../jobs/play.js';
import { inputOf, plainOf } from '../jobs/site.js';
import { SECOND } from '../units.js';

const KEY = 'key';
const LOOK_MS = 50;
/** Longer than every wait that a plan can cause. */
const LIMIT_MS = 30 * 60 * SECOND;
/** A page has listed what it is going to by then. */
const LISTED_MS = 7 * SECOND;

const isPlain = ({ kind, isPiped, isRenewed, blocks }) =>
  kind === 'link' || (kind === 'download' && !isPiped && !isRenewed && !blocks?.isLazy && !blocks?.arePiped);

export class Visit {
  /** The download as it ended, and then its rest. */
  outcomes = [];
  #tab;
  #plan;
  #site;
  #signature = 0;
  /** The app can give the list and the options again. */
  #hasRestore;

  constructor(tab, plan, site) {
    this.#tab = tab;
    this.#plan = plan;
    this.#site = site;
    const [{ list, isLazy }] = plan.runs;
    const isRemembered = !isLazy && !this.#password && list.every((id) => isPlain(site.files[id]));
    this.#hasRestore = plan.hasRestore || !isRemembered;
    tab.disk.blocked = site.files.flatMap((file) => (file.isBlocked ? [plainOf(file, file.versions[0])] : []));
  }

  get #password() {
    const { format, output, runs } = this.#plan;
    return format === 'locked zip' && output !== 'folder' ? runs[0].password : undefined;
  }

  get #download() {
    return this.downloads.getSnapshot()[0];
  }

  async play() {
    const tab = this.#tab;
    const { output, format, options, partSize, runs } = this.#plan;
    const { extension, ...formatOptions } = FORMATS[format];
    const filename = `all.${extension}`;
    const keep = (bytes) => tab.disk.downloads.push({ name: filename, bytes, run: 0 });
    const own = { picker: { handle: tab.handles.file(filename, keep) }, parts: { partSize } }[output];
    this.#load();
    this.downloads.add({
      filename,
      resumeKey: KEY,
      inputs: this.#inputs(),
      options: { ...options, ...formatOptions, ...own, password: this.#password },
      folder: output === 'folder' && tab.folder,
    });
    let ended;
    for (const visit of runs.slice(1)) {
      ended ??= await this.#watch(visit.after);
      if (!ended) await this.#follow(visit);
    }
    ended ??= await this.#watch(LIMIT_MS);
    this.#note(ended, false);
    if (ended?.state === 'saved' && output !== 'picker') await this.#afterwards(ended);
  }

  /** What was left out is fetched from a later page. A duplicate of the tab must not save anything again. */
  async #afterwards({ report }) {
    const tab = this.#tab;
    const { files, login } = this.#site;
    // Such a page was left before it could note the rest.
    if (report.skipped.length && this.#download?.actions.includes('retryRest')) {
      for (const file of files) file.missing = false;
      login.left = Infinity;
      await this.#go('/later', 'link', 300);
      await this.#wait(LISTED_MS);
      if (!this.#download) return tab.world.fail('forgets what was left out', '');
      this.downloads.retryRest(this.#download.id);
      this.#note(await this.#watch(LIMIT_MS), true);
    }
    if (this.#download) this.downloads.dismiss(this.#download.id);
    await this.#wait(SECOND);
    Object.assign(tab.session, this.duplicate);
    await this.#go('/last', 'link', 300);
    await this.#wait(LISTED_MS);
  }

  #note(download, isRest) {
    const { state, report, error, filename } = download ?? {};
    const run = { ...this.#plan.runs[0], isRest };
    const firstVersions = this.#site.files.map(() => 0);
    const name = filename;
    this.outcomes.push({ run, state, error, firstVersions, password: this.#password, report, name, download });
  }

  #inputs() {
    const { isSigned, runs } = this.#plan;
    const signature = isSigned ? ++this.#signature : undefined;
    const inputs = runs[0].list.map((id) => inputOf(this.#site.files[id], signature));
    return runs[0].isLazy ? inputs.values() : inputs;
  }

  #load(autoContinue = true) {
    const { session } = this.#plan;
    const { world, library } = this.#tab;
    const restore = () => ({ inputs: this.#inputs(), options: { password: this.#password } });
    const signIn = async () => {
      await world.clock.sleep(2 * SECOND);
      this.#site.login.left = Infinity;
    };
    this.downloads = new library.Downloads();
    this.downloads.configure({
      autoContinue,
      restore: this.#hasRestore ? restore : undefined,
      signIn: session.signIn === 'URL' ? '/login' : signIn,
    });
    let last;
    this.downloads.subscribe(() => {
      const now = `${this.#download?.state} ${this.#download?.reason ?? ''}`;
      if (now !== last) world.log(() => `the download is ${now}`);
      last = now;
    });
  }

  #wait(ms) {
    return settle(this.#tab, new Promise(() => {}), ms);
  }

  async #go(path, how, pause, autoContinue) {
    await this.#tab.go(path, how, pause);
    this.#load(autoContinue);
  }

  async #follow({ how, by, pause }) {
    const tab = this.#tab;
    // A user who is warned stays. That must not be for long.
    for (let waited = 0; tab.warnings.size && this.#download?.progress?.resumable !== false; waited += LOOK_MS) {
      if (waited > SECOND) return tab.world.fail('warns of leaving', '');
      await this.#wait(LOOK_MS);
    }
    if (tab.warnings.size || ['saved', 'failed'].includes(this.#download?.state)) return;
    const isPaused = by === 'a pause' && this.#download?.state === 'running';
    if (isPaused) this.downloads.pause(this.#download.id);
    if (by === 'a duplicate' && tab.database.stores.segments.some(({ value }) => value.note))
      this.duplicate = JSON.parse(JSON.stringify({ ...tab.session }));
    if (by === 'a page without the setting') {
      await this.#go('/plain', how, pause, false);
      await this.#wait(SECOND);
      if (tab.world.exchanges.length) tab.world.fail('continues on a page without the setting', '');
    }
    this.hasCrashed ||= how === 'crash';
    await this.#go('/next', how, pause);
    if (!isPaused) return;
    await this.#wait(SECOND);
    if (this.#download?.state === 'paused' && !tab.world.exchanges.length) this.downloads.resume(this.#download.id);
    else if (this.#download && this.#download.state !== 'saved') tab.world.fail('does not stay paused', '');
  }

  /** Does what the download asks of its user. Gives it once it has ended. */
  async #watch(ms) {
    const tab = this.#tab;
    const { session } = this.#plan;
    for (let waited = 0, unlisted = 0; waited < ms && !tab.faults.length; waited += LOOK_MS) {
      await this.#wait(Math.min(LOOK_MS, ms - waited));
      const download = this.#download;
      const { state, id, actions } = download ?? {};
      if (state === 'saved' || state === 'failed') return download;
      unlisted = download && state !== 'stopped' ? 0 : unlisted + LOOK_MS;
      // The page before may have saved it in its last moment.
      if (unlisted > LISTED_MS) return download ?? { state: 'gone' };
      if (state !== 'needs-sign-in') continue;
      if (session.skips && actions.includes('skip')) this.downloads.skip(id);
      else if (session.signIn === 'function') await settle(tab, this.downloads.signIn(id));
      else await this.#signInByPage();
    }
    return undefined;
  }

  async #signInByPage() {
    const tab = this.#tab;
    await this.#go('/login', 'link', 100);
    await this.#wait(3 * SECOND);
    if (tab.world.exchanges.length) tab.world.fail('sends requests from the login page', '');
    this.#site.login.left = Infinity;
    await this.#go('/home', 'link', 100);
  }
}
