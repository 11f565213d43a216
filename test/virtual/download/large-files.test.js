// Files for which the library may ask for ranges of its own. Sizes are in the simulator's units, so they cost little.
import assert from 'node:assert/strict';
import { describe } from 'node:test';
import { content } from '../../support/content.js';
import { HIDDEN, OLD, scripted } from '../../support/downloads.js';
import { gate } from '../../support/server.js';
import { KiB, MiB } from '../../support/simulator/units.js';
import { inSteps, ONE_DATE, ONE_ETAG, serveTwin, textWithTwin } from '../../support/twin.js';
import { assertArchive } from '../../support/virtual/assertions.js';
import { SECOND, test, testEachOutput } from '../../support/virtual/test.js';

const SHRUNK = { shrunk: true };
const KEYED = { resumeKey: 'job' };

const askedForRanges = (requests) => requests.some(({ headers }) => headers.range);

for (const [what, { size, delay, browser, options, wantsRanges }] of Object.entries({
  'that comes fast': { size: 72 * MiB, delay: 5, options: KEYED },
  'that comes slowly enough for further connections': { size: 72 * MiB, delay: 100, options: KEYED, wantsRanges: true },
  'that comes fast in Firefox': { size: 72 * MiB, delay: 5, browser: 'firefox' },
})) {
  describe(`a large file ${what}`, () => {
    const settings = { ...SHRUNK, browser };
    const file = { seed: 'f', size, step: 512 * KiB, delay, headers: HIDDEN, modified: OLD };
    const bytes = content('f', size);

    async function assertBrought(tab, site, src) {
      assertArchive(await tab.attempt([{ name: 'f', src }], options), { f: bytes });
      if (wantsRanges) assert(askedForRanges(site.log));
    }

    for (const [output, link] of Object.entries({
      blob: 'f?Policy=e30&Key-Pair-Id=K1',
      stream: 'f?token=1',
      save: 'signed/1700000000/f',
    })) {
      const expires = ({ tab, server }) => {
        scripted(server, link.split('?')[0], () => (server.sent() > size / 2 ? { status: 403 } : file));
        return assertBrought(tab, server, `/${link}`);
      };
      test(`is whole from /${link}, which expires halfway (${output})`, expires, { ...settings, output });
    }

    const isUsedUp = ({ tab, other }) =>
      assertBrought(tab, other, other.file('f', size, file, file, { status: 410, headers: HIDDEN }));
    testEachOutput('is whole from a link on another origin that is good for two uses', isUsedUp, settings);

    const isMislabelled = ({ tab, server }) =>
      assertBrought(tab, server, server.file('f', size, { ...file, partStatus: 200 }));
    testEachOutput('is not shortened by a server whose parts have status 200', isMislabelled, settings);

    const isSingleUse = async ({ tab, server }) => {
      // The page learns what further connections to this origin gain.
      await assertBrought(tab, server, server.file('f', size, file));
      const list = [server.file('a', size, file), server.file('b', size, file, { status: 410 })];
      assertArchive(await tab.attempt(list, options), { a: bytes, b: bytes });
    };
    test('is whole from a single-use link, after others that allowed ranges', isSingleUse, settings);
  });
}

// From another origin, Content-Length may be that of a compressed twin, while ranges count the original's bytes.
for (const [validator, cors] of Object.entries({ 'one ETag': ONE_ETAG, 'one date': ONE_DATE })) {
  describe(`a file that shares ${validator} with its precompressed twin`, () => {
    const table = textWithTwin(4 * MiB);
    const whole = { 'table.csv': table.original };
    const serve = (site, first, file = table) => serveTwin(site, file, cors, (_, count) => !count && first).src;

    for (const [where, cutAt] of Object.entries({ before: MiB, beyond: table.packed.length - 200 * KiB })) {
      const isDropped = async ({ tab, other }) => {
        let decoded;
        const linger = async () => {
          await tab.sleep(SECOND);
          decoded = tab.latest.job.progress.bytes;
        };
        assertArchive(await tab.attempt([serve(other, { cutAt, linger })]), whole);
        assert(decoded > cutAt);
        assert.equal(decoded > table.packed.length ? 'beyond' : 'before', where);
      };
      testEachOutput(`is whole after a dropped connection ${where} the twin's length`, isDropped, SHRUNK);
    }

    const isPaused = async ({ tab, other }) => {
      const held = gate();
      const job = tab.begin([serve(other, { stallAt: MiB, gate: held })]);
      await tab.until(() => job.progress.bytes >= 1.5 * MiB);
      job.pause();
      await tab.sleep(SECOND);
      job.resume();
      held.open();
      assertArchive(await tab.latest.outcome, whole);
    };
    testEachOutput('is whole after a pause', isPaused, SHRUNK);

    const isSplit = async ({ tab, other }) => {
      assertArchive(await tab.attempt([serve(other, inSteps(table.packed, 64 * KiB, 10))], { connections: 4 }), whole);
      assert(askedForRanges(other.log));
    };
    testEachOutput('is whole over several connections', isSplit, SHRUNK);

    const isLarge = async ({ tab, other }) => {
      const large = textWithTwin(32 * MiB);
      assert(large.packed.length > 16 * MiB);
      const src = serve(other, inSteps(large.packed, MiB, 30), large);
      assertArchive(await tab.attempt([src]), { 'table.csv': large.original });
    };
    testEachOutput('is whole where the twin is large enough to be streamed unstored', isLarge, SHRUNK);
  });
}

// One chunk of the whole file then holds both the last of the right bytes and the first of the wrong ones.
for (const step of [64 * KiB, 300 * KiB]) {
  const dropsWrongRange = async ({ tab, other }) => {
    const size = 12 * MiB;
    const file = { seed: 'f', size, headers: HIDDEN, modified: OLD, step: 64 * KiB, delay: 20 };
    const starts = [];
    const { src } = scripted(other, 'f', ({ headers }) => {
      if (!headers.range) return { ...file, step, delay: step / (4 * KiB) };
      starts.push(Number(/\d+/.exec(headers.range)[0]));
      return starts.at(-1) > starts[0] ? { ...file, seed: 'wrong' } : file;
    });
    assertArchive(await tab.attempt([{ src, size }], { connections: 3 }), { f: content('f', size) });
    assert(Math.max(...starts) > starts[0], 'a wrong range was sent');
  };
  testEachOutput(`a wrong range just behind a right one is dropped, in chunks of ${step}`, dropsWrongRange, SHRUNK);
}
