// Judges a job's whole life by what its user ends up with.
import { createHash } from 'node:crypto';
import { KiB, SECOND } from '../units.js';
import { openArchive } from './archives.js';
import { Browser } from './browser.js';
import { planOf } from './plan.js';
import { play, settle } from './play.js';
import { plainOf, siteOf } from './site.js';

const MANIFEST = /(^|\/)(SHA256SUMS|MISSING)[^/]*$/;
/** A file of which less is stored comes again from its start. */
const OVERLAP = 8 * KiB;

/** Plays a seed. Gives the gravest fault as `{ kind, detail }`, if there is one. */
export async function judgeSeed(load, seed, trace) {
  const plan = planOf(seed);
  const site = siteOf(plan);
  const browser = new Browser(plan, site, load, trace);
  const onRejection = (error) => browser.world.fail('leaves a rejection unhandled', error?.stack ?? String(error));
  process.on('unhandledRejection', onRejection);
  try {
    const outcomes = await play(browser, plan, site.files);
    for await (const [kind, detail] of faultsOf({ browser, plan, files: site.files, outcomes }))
      return { kind, detail };
  } finally {
    process.off('unhandledRejection', onRejection);
  }
}

async function* faultsOf(life) {
  const { browser, outcomes } = life;
  for (const { kind, detail } of browser.faults) yield [kind, detail];
  for (const { ending, number } of outcomes) if (!ending) return yield ['does not end', `run ${number}`];
  for (const outcome of outcomes) yield* wrongErrors(life, outcome);
  const last = outcomes.slice(life.plan.runs.length - 1).filter(({ ending }) => ending === 'success');
  if (last.length) yield* wrongFiles(life, last);
  yield* wastedBytes(life);
  yield* falseHopes(life);
  yield* plaintextAtRest(life);
  yield* lostToRival(life);
  yield* leftovers(life);
  for (const { kind, detail } of browser.faults) yield [kind, detail];
}

/** Without the number that tells it from a namesake, or the prefix. */
const plainName = (path) => path.replace(/^top\//, '').replace(/ \(\d+\)/g, '');

/** Before its response, a download without a name goes by its URL's end, or by its place. */
const mayBeCalled = ({ id, name, isNamed }, label) =>
  plainName(label) === name || (!isNamed && (['get', `${id}`].includes(label) || label.startsWith('inputs[')));

export function* wrongErrors({ plan, files }, { run, error, report }) {
  for (const each of [...report.skipped.map((skipped) => skipped.error), ...(error ? [error] : [])]) {
    const suspects = files.filter((file) => mayBeCalled(file, each.entry ?? ''));
    const hasCause = {
      http: () => each.status === 404 && suspects.some(({ id }) => plan.files[id].missing),
      network: () => /changed/.test(each.message) && suspects.some((file) => cannotStartAgain(plan, run, file)),
      unsupported: () => suspects.some(({ isBlocked }) => isBlocked),
      'invalid-input': () => suspects.some(({ target }) => plan.files[target]?.missing),
      busy: () => plan.rival,
      // A lazy list has not shown the duplicate name yet, and only what is made of the stored bytes shows whose they are.
      integrity: () =>
        run.isLazy &&
        suspects.some(
          ({ isPiped, looksLike, blocks }) => (isPiped && looksLike !== undefined) || (blocks && suspects[1]),
        ),
      storage: () => mayOutgrowQuota(plan, run, files),
    }[each.code];
    if (!hasCause?.()) yield ['fails without a cause', each.code ? `${each.code}: ${each.message}` : each.stack];
  }
}

/** Only a stream cannot take back the start of a file that then changes. */
const cannotStartAgain = ({ options }, { output }, { changesAt }) =>
  changesAt && ['stream', 'picker'].includes(output) && options.onError !== 'skip';

/** Earlier runs may have left as much again, and a browser needs a part's room for a while. */
function mayOutgrowQuota({ quota, runs }, { output }, files) {
  const sizes = files.map(({ versions }) => versions.reduce((sum, { length }) => sum + length + 1024, 0));
  const needed = { blob: sizes, link: sizes, parts: [Math.max(...sizes)] }[output] ?? [];
  return needed.reduce((sum, size) => sum + size, 0) * (runs.length + 1) > quota;
}

/** The archives that a job's report tells the user to extract. Of two with one name, the newer counts. */
function archivesOf({ downloads }, { run, number, report }) {
  const own = downloads.filter((download) => download.run === number);
  const isPart = ({ name }) => name.startsWith(run.isRest ? 'rest-' : 'all-');
  const hasParts = run.output === 'parts' && own.every(isPart);
  const names =
    report.parts?.map(({ name }) => name) ?? (hasParts ? downloads.filter(isPart) : own).map(({ name }) => name);
  return [...new Set(names)].map((name) => downloads.findLast((download) => download.name === name) ?? { name });
}

/** Extracts the archives into one folder, in order. */
function* extract({ disk }, outcomes, folder) {
  for (const outcome of outcomes) {
    for (const archive of archivesOf(disk, outcome)) {
      if (!archive.bytes) return yield ['counts on a part that was never saved', archive.name];
      let entries;
      try {
        entries = openArchive(archive, outcome.password);
      } catch (error) {
        return yield ['gives an archive that does not open', `${archive.name}: ${error.message}`];
      }
      for (const [name, bytes, linkname] of entries) {
        if (folder.has(name) && !MANIFEST.test(name)) yield ['gives two files one name', `${name} in ${archive.name}`];
        if (linkname && !folder.has(linkname)) yield ['links to nothing', `${name} in ${archive.name}`];
        folder.set(name, linkname ? folder.get(linkname) : bytes);
      }
    }
  }
}

/** @param outcomes The last run, and its retry if it had one. */
export function* wrongFiles({ browser, plan, files }, outcomes) {
  const [{ run, firstVersions }] = outcomes;
  const folder = run.output === 'folder' ? browser.disk.files() : new Map();
  if (run.output !== 'folder') yield* extract(browser, outcomes, folder);
  const paths = [...folder.keys()].filter((path) => !MANIFEST.test(path));
  const unclaimed = new Set(paths);
  const excuses = [
    ...outcomes.at(-1).report.skipped.map(({ name }) => name),
    ...outcomes.flatMap(({ report }) => report.unverified),
  ];
  const copies = [];
  for (const file of run.list.map((id) => files[id])) {
    const source = files[file.target ?? file.id];
    const current = source.versions.slice(firstVersions[source.id]).map((bytes) => plainOf(source, bytes));
    const isFile = (path) => plainName(path) === file.name && current.some((bytes) => bytes.equals(folder.get(path)));
    const path = [...unclaimed].find(isFile);
    const excuse = excuses.findIndex((label) => mayBeCalled(file, label));
    if (unclaimed.delete(path)) copies.push([...folder.keys()].filter(isFile));
    else if (excuse >= 0) excuses.splice(excuse, 1);
    else yield ['loses a file, or gives wrong bytes', `${file.name} (${file.id}), among ${[...folder.keys()]}`];
  }
  const isOnlyRun = plan.runs.length === 1 && !plan.rival && !(plan.retriesTwice && run.output === 'folder');
  const isFirstTry = isOnlyRun || plan.isUndisturbed || !['folder', 'parts'].includes(run.output);
  if (isFirstTry && unclaimed.size > excusedOf(outcomes)) yield ['gives a file twice', `${[...unclaimed]}`];
  if (run.output === 'folder' && !plan.overwrite) yield* needlessCopies(folder, files);
  // A folder may also hold the files of other lists, and older versions.
  const covered = run.output === 'folder' ? copies : paths.map((path) => [path]);
  if (plan.options.manifest) yield* wrongManifest(folder, covered, run);
}

/** However its lists were ordered, a folder gets no file under two numbers. An empty file counts as absent. */
function* needlessCopies(folder, files) {
  const numbered = [...folder].filter(([path, bytes]) => / \(\d+\)/.test(path) && bytes.length);
  for (const file of files) {
    for (const version of file.versions.map((bytes) => plainOf(file, bytes))) {
      const copies = numbered.filter(([, bytes]) => bytes.equals(version)).map(([path]) => path);
      const owners = files.filter((other) => other.versions.some((bytes) => plainOf(other, bytes).equals(version)));
      if (copies.length > owners.length) yield ['gives a file twice', `${copies}`];
    }
  }
}

const excusedOf = (outcomes) => outcomes.reduce((sum, { report }) => sum + report.unverified.length, 0);

/** One check must cover a copy of each file. In a folder, an earlier list's manifest may have kept the plain name. */
function* wrongManifest(folder, files, { output }) {
  const faults = [...folder.keys()]
    .filter((own) => (output === 'folder' ? /SHA256SUMS/ : /SHA256SUMS$/).test(own))
    .map((own) => {
      const lines = `${folder.get(own)}`.split('\n').filter(Boolean);
      const sums = new Map(lines.map((line) => [own.replace(/[^/]*$/, '') + line.slice(66), line.slice(0, 64)]));
      const sumOf = (path) => folder.has(path) && createHash('sha256').update(folder.get(path)).digest('hex');
      const isListed = (copies) => copies.some((path) => sums.has(path));
      return [...sums.keys()].find((path) => sums.get(path) !== sumOf(path)) ?? files.find((each) => !isListed(each));
    });
  if (!faults.includes(undefined)) yield ['gives no manifest that covers all', `${faults}`];
}

/** After a stop, the same call fetches nothing again. */
function* wastedBytes({ plan, outcomes: [first, second] }) {
  if (!plan.isUndisturbed || first.ending !== 'stop') return;
  // Blocks in a saved part are known by their file's key, or else by the hash of what is fetched again.
  const unknown = plan.files.filter(({ blocks, hasKey }) => blocks && !hasKey && first.report.parts);
  const come = first.progress.bytes;
  const reused = unknown.reduce((sum, { size }) => sum + size, second.report.resumedBytes);
  const downloads = plan.files.reduce((sum, { blocks }) => sum + (blocks?.count ?? 1), 0);
  if (reused + OVERLAP * downloads < come) yield ['fetches stored bytes again', `${reused} of ${come} were used`];
  if (come && !first.progress.resumable) yield ['denies that it can be resumed', `at ${come} bytes`];
}

/** Local data is not kept, so only parts or a folder can carry it over a reload. */
function* falseHopes({ files, outcomes }) {
  for (const { run, number, progress, report } of outcomes) {
    const isLocal = !run.isRest && run.list.every((id) => files[id].kind !== 'download');
    const hasBegun = progress.bytes > 0 && run.output !== 'folder' && !report.parts;
    if (isLocal && hasBegun && progress.resumable) yield ['claims that it can be resumed', `in run ${number}`];
  }
}

/** With `scratch: 'memory'`, storage never sees local data, or what a transform gives. */
function* plaintextAtRest({ browser, plan, files }) {
  if (!plan.options.scratch) return;
  const stored = Buffer.concat([...browser.database.blobs].map(({ content }) => content));
  // Two masks may undo each other, and files that look alike share their ends.
  const isSecret = ({ kind, isPiped, blocks }) => kind !== 'download' || !!isPiped !== !!blocks?.arePiped;
  for (const file of files.filter(isSecret)) {
    const plain = plainOf(file, file.versions[0]);
    const sample = plain.subarray(plain.length >> 1).subarray(0, 32);
    // All content is cut from one stretch of noise, so another file may have these bytes too.
    const isShared = files.some((other) => other !== file && other.versions.some((bytes) => bytes.includes(sample)));
    if (sample.length === 32 && !isShared && stored.includes(sample)) yield ['stores plaintext', file.name];
  }
}

async function* lostToRival({ browser }) {
  if (!browser.rival) return;
  const { value, error } = (await settle(browser, browser.rival)) ?? { error: 'the second job does not end' };
  if (error) yield ['fails without a cause', `${error}`];
  if (value && ![...browser.disk.files().values()].some((bytes) => bytes.equals(value)))
    yield ['loses a file, or gives wrong bytes', 'that of the second job'];
}

async function* leftovers({ browser, outcomes }) {
  const { library, world, database, localStorage, locks, listeners } = browser;
  const { ending, run } = outcomes.at(-1);
  await settle(browser, new Promise(() => {}), SECOND);
  if (world.open.length) yield ['leaves requests open', `${world.open.map(({ id }) => id)}`];
  if (ending !== 'success' || run.output === 'folder') await settle(browser, library.discardJob('key'));
  // Any job sweeps what a crash has left.
  await settle(browser, library.bundle({ a: 'a' }).blob());
  await settle(browser, new Promise(() => {}), SECOND);
  const left = { ...database.stores, localStorage: [...localStorage], locks: [...locks], listeners: [...listeners] };
  for (const [place, { length }] of Object.entries(left)) if (length) yield ['leaves something behind', `in ${place}`];
}
