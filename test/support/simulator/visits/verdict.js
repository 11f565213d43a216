// Judges a visit by what its user ends up with, and by what it leaves in the browser.
import { siteOf } from '../jobs/site.js';
import { wrongErrors, wrongFiles } from '../jobs/verdict.js';
import { planOf } from './plan.js';
import { Visit } from './play.js';
import { Tab, withLogin } from './tab.js';

/** Plays a seed. Gives the gravest fault as `{ kind, detail }`, if there is one. */
export async function judgeSeed(load, seed, trace) {
  const plan = planOf(seed);
  const site = withLogin(siteOf(plan), plan.session);
  const browser = new Tab(plan, site, load, trace);
  const onRejection = (error) => browser.world.fail('leaves a rejection unhandled', error?.stack ?? String(error));
  process.on('unhandledRejection', onRejection);
  try {
    const visit = new Visit(browser, plan, site);
    await visit.play();
    for (const [kind, detail] of faultsOf({ browser, plan, files: site.files }, visit)) return { kind, detail };
  } finally {
    process.off('unhandledRejection', onRejection);
  }
}

function* faultsOf(life, { outcomes, hasCrashed }) {
  const { browser, plan } = life;
  const names = browser.disk.downloads.map(({ name }) => name);
  for (const { kind, detail } of browser.faults) yield [kind, detail];
  for (const { state, download } of outcomes) {
    if (!['saved', 'failed', 'gone'].includes(state)) return yield ['does not end', `${state} ${download?.reason}`];
  }
  // After a crash, nothing says that the last part was saved.
  if (new Set(names).size < names.length && !hasCrashed) yield ['saves an archive twice', `${names}`];
  for (const outcome of outcomes) yield* wrongErrors(life, withoutSkippedSignIns(plan, outcome));
  const saved = outcomes.filter(({ state }) => state !== 'failed').map((outcome) => withArchives(outcome, names));
  // A sign-in is a page load too.
  const runs = plan.session.signIn === 'URL' ? [...plan.runs, 'login'] : plan.runs;
  const faults = outcomes[0].state === 'failed' ? [] : [...wrongFiles({ ...life, plan: { ...plan, runs } }, saved)];
  const mayFetchTwice = outcomes.length > 1 && hasTwins(plan);
  yield* faults.filter(([kind]) => !(mayFetchTwice && kind === 'gives a file twice'));
  yield* leftovers(life, outcomes);
}

/** On a later page, nothing tells these apart: they have one name, and neither a key nor a URL. */
function hasTwins({ files }) {
  const vague = files.filter(
    ({ hasKey, kind, isRenewed, blocks }) => !hasKey && (kind !== 'download' || isRenewed || blocks),
  );
  return new Set(vague.map(({ name, isNamed }) => isNamed && name)).size < vague.length;
}

/** The user has asked for those to be left out. */
function withoutSkippedSignIns({ session }, { error, report, ...outcome }) {
  const isMeant = (each) => session.skips && each?.needsSignIn;
  const skipped = report?.skipped.filter((each) => !isMeant(each.error)) ?? [];
  // A hard link fails with its file.
  const unexplained = skipped.filter((each) => !(session.skips && each.name.endsWith('link.bin')));
  return { ...outcome, error: isMeant(error) ? undefined : error, report: { ...report, skipped: unexplained } };
}

/** A download that is off the list has claimed that nothing is missing. */
function withArchives({ report = { skipped: [], unverified: [] }, name, ...outcome }, names) {
  const own = name ? [name] : [...new Set(names)];
  return { ...outcome, report: { ...report, parts: report.parts ?? own.map((each) => ({ name: each })) } };
}

function* leftovers({ browser, plan }, outcomes) {
  const { database, localStorage, session } = browser;
  const lasting = JSON.stringify([database.stores, [...localStorage]], (name, value) =>
    name === 'blob' || name === 'folder' ? undefined : value,
  );
  // The option `base` is kept, and is a bare origin here.
  if (/signature=|https:\/\/[^/]+\/\w/.test(lasting)) yield ['stores a URL for good', ''];
  if (/first/.test(lasting + JSON.stringify({ ...session }))) yield ['stores the password', ''];
  if (plan.output === 'picker' || outcomes.some(({ state }) => state === 'failed')) return;
  const kept = database.stores.jobs.filter(({ value }) => value.resumeKey);
  const notes = database.stores.segments.filter(({ value }) => value.note);
  const left = { kept, notes, localStorage: [...localStorage], session: Object.keys(session) };
  for (const [place, { length }] of Object.entries(left)) if (length) yield ['leaves something behind', `in ${place}`];
}
