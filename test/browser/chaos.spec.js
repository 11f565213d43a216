import { content, KiB, MiB } from '../support/content.js';
import { expect, OUTPUTS, test } from '../support/fixtures.js';
import { extractTree, fingerprint } from '../support/judge.js';
import { seeded } from '../support/random.js';
import { sendFile } from '../support/server.js';

const SEEDS = Number(process.env.CHAOS_SEEDS ?? 40);
const BATCH = 10;

/** A file on a server that misbehaves at random. `versions` grows whenever the file changes. */
function serveChaos(server, name, seed, engine) {
  const random = seeded(seed);
  const newVersion = (index) => ({ seed: `${name}v${index}`, size: random.pick([0, 400, 400, 70 * KiB, 1.5 * MiB]) });
  const versions = [newVersion(0)];
  const validator = random.pick(['strong', 'strong', 'strong', 'weak', 'none']);
  const length = random.chance(0.8);
  const faultRate = random.pick([0.2, 0.5, 0.7]);
  const url = server.route(`/${name}`, (request, response, count) => {
    if (count && random.chance(0.2))
      versions.push({ ...newVersion(count), ...(random.chance(0.7) && { size: versions[0].size }) });
    const version = versions.at(-1);
    const anywhere = () => random.below(version.size);
    const fault = random.chance(faultRate) && random.pick(['cut', 'cut', 'cut', 'cut', 'stall', 'status', 'reset']);
    if (fault === 'reset') return response.destroy();
    if (fault === 'status') return response.writeHead(random.pick([429, 500, 502, 503, 503, 404])).end('<h1>No</h1>');
    return sendFile(request, response, {
      ...version,
      length,
      // WebKitGTK takes a clean close for the end of a chunked body, and no page can tell: see docs/browsers.md.
      reset: engine === 'webkit' && !length,
      linger: random.pick([0, 20, 20]),
      etag: { strong: `"${version.seed}"`, weak: 'W/"same"', none: '' }[validator],
      ...(fault && { [`${fault}At`]: anywhere() }),
      ...random.pick([{}, {}, {}, { ranges: false }, { ifRange: false }, { from: anywhere() }]),
    });
  });
  return { name, url, versions };
}

async function runSeed(tab, server, seed, engine) {
  const random = seeded(seed);
  const files = Array.from({ length: 1 + random.below(5) }, (_, index) =>
    serveChaos(server, `s${seed}f${index}`, seed * 10 + index + 1e6, engine),
  );
  const options = {
    retry: { limit: random.pick([1, 6, 6]), delay: 2 },
    stallTimeout: 200,
    gzip: random.chance(0.2),
    onError: random.pick(['fail', 'fail', 'skip']),
    concurrency: random.pick([1, 3, 6]),
    ...(random.chance(0.6) && { resumeKey: `key${seed}` }),
  };
  const call = [files.map(({ url }) => url), options, random.pick(OUTPUTS)];
  for (let reloads = random.pick([0, 0, 1, 2]); reloads; reloads--) {
    const unhandled = await tab.run(
      ([call, ms]) => Promise.race([attempt(...call), sleep(ms)]).then(() => unhandled),
      [call, random.below(250)],
    );
    expect(unhandled).toEqual([]);
    await tab.reload();
  }
  let outcome = await tab.run((call) => attempt(...call), call);
  if (outcome.error && options.resumeKey) outcome = await tab.run((call) => attempt(...call), call);
  const { path, error, report } = outcome;
  if (error) {
    expect(`${error.name} ${error.code}`, `seed ${seed}: ${error.message}`).toMatch(
      /^TarhaulError (http|network|stalled)$/,
    );
    return false;
  }
  const tree = extractTree(path);
  const skipped = report.skipped.map(({ name }) => name);
  const expected = files.filter(({ name }) => !skipped.includes(name));
  expect(Object.keys(tree).sort(), `seed ${seed}`).toEqual(expected.map(({ name }) => name));
  for (const { name, versions } of expected) {
    expect(
      versions.map(({ seed, size }) => fingerprint(content(seed, size))),
      `seed ${seed}`,
    ).toContain(tree[name]);
  }
  return expected.length > 0;
}

for (let first = 0; first < SEEDS; first += BATCH) {
  const only = first ? ' @chromium' : ' @core';
  test(`chaos ends in true files or a clear error, seeds ${first} to ${first + BATCH - 1}${only}`, async ({
    engine,
    tab,
    server,
  }) => {
    test.setTimeout(120_000);
    let archives = 0;
    for (let seed = first; seed < first + BATCH; seed++) if (await runSeed(tab, server, seed, engine)) archives++;
    expect(archives, 'errors alone would prove nothing').toBeGreaterThan(1);
  });
}
