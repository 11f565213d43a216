// What a seed stands for, as plain data: files, and the runs in which a user tries to get them.
import { seeded } from '../../random.js';
import { durationOf, PAGE } from '../plan.js';
import { KiB, MiB, SECOND } from '../units.js';

const OTHER_ORIGIN = 'https://files.test';
const FORMATS = ['tar', 'tar', 'zip', 'zip', 'tgz', 'deflated zip', 'locked zip'];
const CHANGES = ['replaced', 'replaced', 'resized', 'grown', 'shrunk', 'edited'];

/** Each gives an output and may bend the rest. The seed picks them in turn. */
const STORIES = [
  ['one archive', ['blob', 'stream', 'picker', 'link']],
  ['one archive of lookalikes', ['blob', 'stream', 'picker', 'link'], lookalikes],
  ['parts', ['parts']],
  ['parts', ['parts']],
  ['parts of lookalikes', ['parts'], lookalikes],
  ['parts, and nothing else goes wrong', ['parts'], undisturbed],
  ['parts of local data', ['parts'], local],
  ['a folder', ['folder']],
  ['a folder of lookalikes', ['folder'], lookalikes],
  ['a retry of what was left out', ['link', 'picker', 'parts', 'folder'], leftOut],
  ['a large file that changes under a transform', ['blob', 'stream', 'folder', 'parts'], transformed],
  ['one archive, and nothing else goes wrong', ['blob', 'stream', 'picker'], undisturbed],
];

export function planOf(seed) {
  const random = seeded(seed);
  const { pick, chance } = random;
  const [story, outputs, bend] = STORIES[seed % STORIES.length];
  const rate = pick([8, 40]) * MiB;
  const server = serverOf(random);
  const count = pick([1, 2, 3, 4, 6, 9]);
  const plan = {
    seed,
    story,
    browser: pick(['chromium', 'firefox']),
    link: { latency: pick([2, 40]), rate, connectionRate: pick([rate, 4 * MiB]) },
    servers: [server],
    files: Array.from({ length: count }, (_, id) => fileOf(id, server, random)),
    output: pick(outputs),
    format: pick(FORMATS),
    partSize: pick(['auto', 3 * MiB, 5 * MiB, 5 * MiB, 14 * MiB]),
    overwrite: chance(0.4),
    quota: chance(0.2) ? pick([30, 60]) * MiB : undefined,
    options: {
      resumeKey: chance(0.9) ? 'key' : undefined,
      manifest: chance(0.5),
      onError: chance(0.3) ? 'skip' : undefined,
      prefix: chance(0.1) ? 'top' : undefined,
      concurrency: chance(0.3) ? pick([1, 2, 6]) : undefined,
      connections: chance(0.2) ? pick([1, 2, 4]) : undefined,
      storage: chance(0.05) ? 'memory' : undefined,
      retry: 20,
    },
    runCount: pick([1, 2, 2, 2, 3]),
    isLazy: chance(0.3),
    isSigned: chance(0.35),
    isUndisturbed: false,
  };
  bend?.(plan, random);
  if (!plan.isUndisturbed) addTroubles(plan, random);
  plan.rival = plan.output === 'folder' && plan.runCount === 1 && random.chance(0.3);
  const runs = runsOf(plan, random);
  plan.retriesTwice = chance(0.4);
  if (plan.isSigned && plan.output !== 'folder' && server.ranges === 'served') swapSome(plan, runs, random);
  // From a series of its own, so that the seeds that show a fault keep their plans.
  const later = seeded(seed + 2 ** 28);
  if (later.chance(0.3)) cutIntoBlocks(plan, later);
  if (later.chance(0.15)) plan.options.scratch = 'memory';
  if (later.chance(0.15)) plan.options.revalidate = false;
  if (later.chance(0.1) && plan.isSigned && !plan.isUndisturbed && runs[1]) growUnderHash(plan, runs[1]);
  if (later.chance(0.1)) nameByBase(plan);
  return reconcile({ ...plan, runs });
}

/** Each download without a name gets a folder of its own under `base`. */
function nameByBase({ files, options, servers: [{ origin }] }) {
  options.base = origin;
  for (const file of files.filter(({ isNamed }) => !isNamed)) {
    Object.assign(file, { served: 'by path', name: `${file.id}/${file.name}` });
  }
}

/** Only a range tells the length of a chunked file, and that length is wrong by the next run. */
function growUnderHash({ files, servers }, run) {
  const isPlain = ({ kind, size, blocks, looksLike }) =>
    kind === 'download' && size && !blocks && looksLike === undefined;
  Object.assign(servers[0], { framing: 'chunks', etag: 'strong', ranges: 'served' });
  for (const file of files.filter(isPlain)) {
    Object.assign(file, { given: 'integrity', changesAt: undefined, breaks: [{ at: file.size >> 1, kind: 'reset' }] });
    run.changes = [...run.changes.filter(({ id }) => id !== file.id), { id: file.id, kind: 'grown' }];
  }
}

/** Some downloads are stored as several blocks, each under a URL of its own. */
function cutIntoBlocks({ files, isUndisturbed }, { pick, chance }) {
  const draw = () => ({
    count: pick([1, 2, 3, 7]),
    isLazy: chance(0.5),
    haveKeys: isUndisturbed || chance(0.5),
    haveSizes: chance(0.3),
    arePiped: chance(0.3),
  });
  const ofLookalikes = draw();
  for (const file of files.filter(
    ({ kind, looksLike }) => kind === 'download' && (looksLike !== undefined || chance(0.6)),
  )) {
    const blocks = file.looksLike === undefined ? draw() : ofLookalikes;
    // Nothing but a hash could tell a file that changes between two of its blocks.
    Object.assign(file, { blocks, isNamed: true, changesAt: undefined, timesOut: false });
  }
}

/** Another query may stand for another file with the same headers. Only its bytes show that. */
function swapSome({ files }, runs, { chance }) {
  for (const change of runs.flatMap(({ changes }) => changes)) {
    const { kind, hasKey, isPiped } = files[change.id];
    if (change.kind === 'replaced' && kind === 'download' && !hasKey && !isPiped && chance(0.5))
      change.kind = 'swapped';
  }
}

function serverOf({ pick, chance }) {
  const http2 = chance(0.3);
  return {
    origin: pick([PAGE, PAGE, OTHER_ORIGIN]),
    http2,
    exposesHeaders: true,
    etag: pick(['strong', 'strong', 'strong', 'weak', 'by node', 'none']),
    date: pick(['old', 'old', 'none']),
    ranges: pick(['served', 'served', 'served', 'ignored']),
    framing: chance(0.85) ? 'length' : 'chunks',
    reasonPhrase: !http2,
  };
}

function fileOf(id, { origin }, { pick, chance, below }) {
  const kind = chance(0.7) ? 'download' : pick(['bytes', 'Blob', 'File', 'stream']);
  const isRenewed = kind === 'download' && chance(0.1);
  const isNamed = kind !== 'download' || chance(0.5);
  return {
    id,
    kind,
    origin,
    name: `${isNamed && chance(0.1) ? 'folder/' : ''}${chance(0.2) ? 'same' : `file${id}`}.bin`,
    isNamed,
    served: pick(['by name', 'by name', 'by query', 'by number']),
    size: pick([0, 9 + below(60 * KiB), 9 + below(MiB), 2 * MiB, 3 * MiB, 3 * MiB, MiB + below(11 * MiB)]),
    hasKey: chance(0.15),
    given: pick([undefined, undefined, undefined, 'size', 'integrity']),
    isPiped: chance(0.12),
    isRenewed,
    /** It is a Request with a signal, which times out once the file has come. */
    timesOut: chance(0.1),
    breaks: [],
    refusals: [],
  };
}

/** Files of one name and size. Downloads also have one ETag and equal ends, and perhaps one path. */
function lookalikes(plan, random) {
  const { files, servers } = plan;
  const first = files.length;
  const model = { ...fileOf(first, servers[0], random), name: 'scan.bin', size: random.pick([1, 1, 4]) * MiB };
  if (random.chance(0.8)) {
    // With a size, a folder may take an entry for saved before any of its bytes have come.
    const given = plan.output === 'folder' && model.isNamed ? 'size' : undefined;
    Object.assign(model, { kind: 'download', served: 'by query', hasKey: false, given });
    Object.assign(servers[0], { etag: 'strong', ranges: 'served' });
  }
  for (let id = first, last = first + 1 + random.below(2); id <= last; id++) {
    files.push({ ...model, id, looksLike: first, breaks: [] });
  }
  Object.assign(plan, { runCount: random.pick([2, 2, 3]), isLazy: random.chance(0.5), isSigned: random.chance(0.5) });
  if (random.chance(0.5)) plan.partSize = 1;
}

function local(plan, { pick }) {
  for (const file of plan.files) {
    Object.assign(file, { kind: pick(['bytes', 'Blob', 'File', 'File', 'stream']), isNamed: true, isRenewed: false });
  }
  Object.assign(plan, { runCount: 2, partSize: pick([1, 5 * MiB]) });
}

function leftOut(plan, random) {
  lookalikes(plan, random);
  Object.assign(plan, { runCount: random.pick([1, 1, 2]), options: { ...plan.options, onError: 'skip' } });
  for (const file of plan.files) file.missing = random.chance(0.35);
}

function transformed(plan, { pick, below, chance }) {
  const size = pick([12, 30]) * MiB;
  const breaks = [{ at: below(size / 2), kind: 'reset' }];
  const changesAt = { request: pick([2, 3, 3, 4]), kind: pick(['edited', 'edited', 'grown', 'shrunk']) };
  const file = { kind: 'download', size, isPiped: chance(0.85), given: undefined, breaks, changesAt };
  plan.files = [{ ...plan.files[0], ...file }];
  Object.assign(plan.servers[0], { http2: false, reasonPhrase: true, ranges: 'served', etag: 'strong' });
  Object.assign(plan, {
    link: { ...plan.link, rate: 40 * MiB, connectionRate: 4 * MiB },
    runCount: 2,
    quota: undefined,
  });
  Object.assign(plan.options, { connections: pick([2, 2, 4]), concurrency: undefined });
}

/** The same call again and again, so that a resume must use all that has come. */
function undisturbed(plan) {
  Object.assign(plan, { isUndisturbed: true, quota: undefined, runCount: 2, isSigned: plan.isSigned && !plan.isLazy });
  Object.assign(plan.servers[0], { etag: 'strong', ranges: 'served', framing: 'length' });
  Object.assign(plan.options, { resumeKey: 'key', storage: undefined });
  for (const file of plan.files) {
    Object.assign(file, { kind: 'download', name: `file${file.id}.bin`, isPiped: false });
    file.isNamed ||= plan.isSigned || file.isRenewed;
    file.isRenewed &&= !plan.isLazy;
  }
}

function addTroubles({ files, output, format }, { pick, chance, below }) {
  for (const file of files) {
    if (file.size && chance(0.15)) file.breaks.push({ at: below(file.size), kind: 'reset' });
    if (file.size && chance(0.06)) file.changesAt ??= { request: 2 + below(2), kind: pick(CHANGES) };
    file.missing ||= chance(0.03);
    file.isBlocked = output === 'folder' && file.size > 0 && chance(0.03);
  }
  const target = pick(files);
  const hasOwnName = target.isNamed && files.filter(({ name }) => name === target.name).length === 1;
  if (output !== 'folder' && !format.includes('zip') && hasOwnName && chance(0.8)) {
    const link = { kind: 'link', name: 'link.bin', target: target.id, linkname: target.name };
    files.push({ ...link, id: files.length, size: 0, breaks: [], refusals: [] });
  }
}

function runsOf(plan, random) {
  const { pick, chance, below } = random;
  const { files, runCount, isUndisturbed } = plan;
  const ordinary = files.filter(({ kind }) => kind !== 'link');
  const [lookalike, ...others] = ordinary.filter(({ looksLike }) => looksLike !== undefined);
  const isRepeat = () => isUndisturbed || chance(lookalike ? 0.1 : 0.35);
  const plain = ordinary.filter(({ looksLike }) => looksLike === undefined && (isRepeat() || chance(0.8)));
  // Lookalikes come first, so that they are stored when the run ends. A later list may have more of them.
  const early = lookalike ? [lookalike, ...others.filter(() => runCount === 1 || chance(0.4))] : [];
  let list = [...early, ...plain].map(({ id }) => id);
  let run = { output: plan.output, password: 'first', isLazy: plan.isLazy, changes: [] };
  const runs = [];
  for (let number = 1; number <= runCount; number++) {
    run = { ...run, changes: [], signature: plan.isSigned ? number : undefined };
    if (number > 1 && !isRepeat()) {
      list = changedList(list, ordinary, random);
      run.changes = ordinary
        .filter(({ size, kind }) => size && chance(kind === 'download' ? 0.15 : 0.4))
        .map(({ id }) => ({ id, kind: pick(CHANGES) }));
      if (chance(0.2)) run.password = `password ${number}`;
      if (chance(0.1)) run.isLazy = !run.isLazy;
      if (chance(0.1) && plan.output !== 'folder') run.output = pick(['blob', 'stream', 'parts']);
    }
    const after = below(Math.round(1.1 * durationOf(plan, files)) + 400);
    const how = isUndisturbed ? 'stop' : pick(['stop', 'stop', 'reload', 'reload', 'crash', 'crash', 'cancel']);
    const ending = number < runCount ? { how, after, pause: pick([5, 3 * SECOND, 90 * SECOND]) } : undefined;
    runs.push({ ...run, list: withLinks(list.length ? list : [0], files), ending });
  }
  return runs;
}

/** New entries come in front. One with a namesake never goes: no library could tell that from a new signature. */
function changedList(list, files, { chance, below }) {
  const hasNamesake = (id) => files.some((other) => other.id !== id && other.name === files[id].name);
  const isAmbiguous = (id) => hasNamesake(id) || files[id].served === 'by query';
  const added = files.map(({ id }) => id).filter((id) => !list.includes(id) && chance(0.8));
  const next = [...added, ...list.filter((id) => isAmbiguous(id) || chance(0.9))];
  if (chance(0.4)) next.unshift(...next.splice(below(next.length)));
  return next;
}

const withLinks = (list, files) =>
  list.flatMap((id) => [id, ...files.filter(({ target }) => target === id).map((link) => link.id)]);

/** Takes out what no library could get right. */
function reconcile(plan) {
  const { files, runs, servers, output, overwrite } = plan;
  const [{ etag, date }] = servers;
  for (const file of files) {
    if (file.kind !== 'download') Object.assign(file, { missing: false, changesAt: undefined, breaks: [] });
    file.timesOut &&= file.kind === 'download' && file.isNamed && !file.isRenewed && !plan.options.onError;
    file.timesOut &&= output !== 'folder';
    // What the app says of a file is true.
    if (file.changesAt) file.given = undefined;
  }
  /** @param isDated The change comes after the file was written, so that a date can show it. */
  const mayShow = (file, kind, isDated) => {
    // A key is the app's word that a stream has the same content, and in a part that blocks have.
    if (file.blocks && (kind === 'swapped' || (file.hasKey && runs.some((run) => run.output === 'parts'))))
      return false;
    if (file.kind !== 'download') return !(file.kind === 'stream' && file.hasKey);
    // That is the app's word that files do not change. Another query may still stand for another file.
    if (plan.options.revalidate === false && kind !== 'swapped') return false;
    const showsDate = isDated && date !== 'none' && file.given !== 'size' && !file.blocks?.haveSizes;
    const passesBySize = output === 'folder' && !overwrite && !showsDate && ['replaced', 'edited'].includes(kind);
    return (etag !== 'none' || date !== 'none') && !passesBySize;
  };
  for (const run of runs) run.changes = run.changes.filter(({ id, kind }) => mayShow(files[id], kind, true));
  for (const file of files) if (!mayShow(file, file.changesAt?.kind, false)) file.changesAt = undefined;
  return plan;
}
