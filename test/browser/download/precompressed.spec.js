// From another origin, Content-Length may be that of a compressed twin, while ranges count the original's bytes.
import { setTimeout as sleep } from 'node:timers/promises';
import { content, KiB, MiB } from '../../support/content.js';
import { attemptIn, beginIn, expectWhole, forEachOutput, outcomeIn } from '../../support/downloads.js';
import { keepStart } from '../../support/earlier-run.js';
import { expect, test } from '../../support/fixtures.js';
import { gate } from '../../support/server.js';
import { inSteps, ONE_DATE, ONE_ETAG, serveTwin, textWithTwin, withTwin } from '../../support/twin.js';

const TABLE = textWithTwin(4 * MiB);
const WHOLE = { 'table.csv': TABLE.original };

/** Offsets in the twin, and how much the page has at least decoded by then. */
const EARLY = { at: MiB, decoded: 1.5 * MiB };
const LATE = { at: TABLE.packed.length - 200 * KiB, decoded: TABLE.packed.length + MiB / 2 };

/** For 2 s at most: a browser may hold bytes back. */
const decodedIn = (tab, bytes) =>
  tab.run((bytes) => Promise.race([until(() => latest.job.progress.bytes >= bytes), sleep(2000)]), bytes);

for (const [proof, cors] of Object.entries({ 'one ETag': ONE_ETAG, 'one date': ONE_DATE })) {
  test.describe(`a file that shares ${proof} with its twin`, () => {
    for (const [where, { at, decoded }] of Object.entries({ before: EARLY, beyond: LATE })) {
      const core = cors === ONE_ETAG && where === 'before' ? ' @core' : '';
      test(`is whole after a cut ${where} the twin's length${core}`, ({ tab, other }) =>
        forEachOutput(async (output) => {
          const cut = { cutAt: at, linger: () => decodedIn(tab, decoded).catch(() => {}) };
          const { src } = serveTwin(other, TABLE, cors, (_, count) => !count && cut);
          expectWhole(await attemptIn(tab, [src], {}, output), WHOLE);
        }));
    }

    test('is whole after a pause', ({ tab, other }) =>
      forEachOutput(async (output) => {
        const held = gate();
        const { src } = serveTwin(other, TABLE, cors, (_, count) => !count && { stallAt: EARLY.at, gate: held });
        await beginIn(tab, [src], {}, output);
        await decodedIn(tab, EARLY.decoded);
        await tab.run(() => latest.job.pause());
        await sleep(200);
        await tab.run(() => latest.job.resume());
        held.open();
        expectWhole(await outcomeIn(tab), WHOLE);
      }));

    test('is whole over several connections', ({ tab, other }) =>
      forEachOutput(async (output) => {
        const { src } = serveTwin(other, TABLE, cors, (_, count) => !count && inSteps(TABLE.packed, 64 * KiB, 10));
        expectWhole(await attemptIn(tab, [src], { connections: 4 }, output), WHOLE);
      }));

    test('is whole when a later run carries on', ({ tab, other }) =>
      forEachOutput(async (output) => {
        const { src } = serveTwin(other, TABLE, cors, () => ({ stallAt: EARLY.at }));
        await keepStart(tab, [src], output, EARLY.decoded);
        serveTwin(other, TABLE, cors);
        expectWhole(await attemptIn(tab, [src], { resumeKey: output }, output), WHOLE);
      }));
  });
}

test('a file whose twin is large enough to be streamed unstored is whole', async ({ tab, other }) => {
  const table = textWithTwin(32 * MiB);
  expect(table.packed.length).toBeGreaterThan(16 * MiB);
  await forEachOutput(async (output) => {
    const { src } = serveTwin(other, table, ONE_ETAG, (_, count) => !count && inSteps(table.packed, MiB, 30));
    expectWhole(await attemptIn(tab, [src], {}, output), { 'table.csv': table.original });
  });
});

test('a file that is shorter than its twin is not taken for cut @core', ({ tab, other }) =>
  forEachOutput(async (output) => {
    const noise = withTwin(content('noise', MiB));
    const { src } = serveTwin(other, noise, ONE_ETAG);
    expectWhole(await attemptIn(tab, [src], {}, output), { 'table.csv': noise.original });
  }));
