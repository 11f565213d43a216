// From another origin, Content-Length may be that of a compressed twin, while ranges count the original's bytes.
import { gzipSync } from 'node:zlib';
import { content, KiB, MiB } from '../../support/content.js';
import { attemptIn, expectWhole, forEachOutput, HIDDEN } from '../../support/downloads.js';
import { keepStart } from '../../support/earlier-run.js';
import { test } from '../../support/fixtures.js';
import { assertWhole } from '../../support/judge.js';
import { ONE_DATE, ONE_ETAG, serveTwin, textWithTwin, withTwin } from '../../support/twin.js';

const TABLE = textWithTwin(4 * MiB);
const WHOLE = { 'table.csv': TABLE.original };

/** An offset in the twin, and how much the page has at least decoded by then. */
const EARLY = { at: MiB, decoded: 1.5 * MiB };

/** For 2 s at most: a browser may hold bytes back. */
const decodedIn = (tab, bytes) =>
  tab.run((bytes) => Promise.race([until(() => latest.job.progress.bytes >= bytes), sleep(2000)]), bytes);

test('a file that shares one ETag with its twin is whole after a dropped connection @core', ({ tab, other }) =>
  forEachOutput(async (output) => {
    const drop = { cutAt: EARLY.at, linger: () => decodedIn(tab, EARLY.decoded).catch(() => {}) };
    const { src } = serveTwin(other, TABLE, ONE_ETAG, (_, count) => !count && drop);
    expectWhole(await attemptIn(tab, [src], {}, output), WHOLE);
  }));

for (const [validator, cors] of Object.entries({ 'one ETag': ONE_ETAG, 'one date': ONE_DATE })) {
  test(`a file that shares ${validator} with its twin is whole when a later run carries on`, ({ tab, other }) =>
    forEachOutput(async (output) => {
      const { src } = serveTwin(other, TABLE, cors, () => ({ stallAt: EARLY.at }));
      await keepStart(tab, [src], output, EARLY.decoded);
      serveTwin(other, TABLE, cors);
      expectWhole(await attemptIn(tab, [src], { resumeKey: output }, output), WHOLE);
    }));
}

test('a file that is shorter than its twin is not taken for truncated @core', ({ tab, other }) =>
  forEachOutput(async (output) => {
    const noise = withTwin(content('noise', MiB));
    const { src } = serveTwin(other, noise, ONE_ETAG);
    expectWhole(await attemptIn(tab, [src], {}, output), { 'table.csv': noise.original });
  }));

test('a dropped connection in a stored gzip encoding that another origin hides gives the decoded bytes @core', async ({
  tab,
  other,
}) => {
  const plain = content('f', 200 * KiB);
  const body = gzipSync(plain);
  const url = other.route('/f', (request, response, count) => {
    const from = +(/\d+/.exec(request.headers.range)?.[0] ?? 0);
    response.writeHead(from ? 206 : 200, {
      ...HIDDEN,
      'access-control-expose-headers': 'etag, content-range',
      etag: '"1"',
      'content-encoding': 'gzip',
      'content-length': body.length - from,
      ...(from && { 'content-range': `bytes ${from}-${body.length - 1}/${body.length}` }),
    });
    if (count) response.end(body.subarray(from));
    else response.write(body.subarray(0, 100 * KiB), () => setTimeout(() => response.destroy(), 200));
  });
  // WebKit cannot confirm the end of such a file, and lists it as unverified.
  assertWhole((await attemptIn(tab, [url])).path, { f: plain });
});
