import { createHash } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import { content, KiB, MiB } from '../../support/content.js';
import {
  answer,
  attemptIn,
  CUT,
  cutFile,
  EXPOSED,
  expectLargeWhole,
  expectWhole,
  failAndKeep,
  forEachOutput,
  HIDDEN,
  LARGE,
  LARGE_RUNS,
  OLD,
  SIZE,
  SLOW,
  SPARE,
  scripted,
} from '../../support/downloads.js';
import { expect, test } from '../../support/fixtures.js';
import { assertWhole } from '../../support/judge.js';

const DATED = { etag: '', modified: OLD };
const BARE = { etag: '' };
const integrityOf = (bytes) => `sha256-${createHash('sha256').update(bytes).digest('base64')}`;

/** The file "f" with one byte changed on each side of the cut, both too far from it for an overlap to show. */
function edited(size = SIZE) {
  const bytes = content('f', size);
  for (const offset of [MiB, size - 1]) bytes[offset] ^= 1;
  return { bytes, size };
}

/** A Blob takes the new version. An output that has passed on the start of the old one fails. */
function expectNoMixture(outcome, output, bytes) {
  if (output === 'blob') expectWhole(outcome, { f: bytes });
  else expect(outcome.error).toMatchObject({ code: 'network', entry: 'f' });
}

for (const [proof, options, tag] of [
  ['a strong ETag', {}, ''],
  ['a strong ETag that another origin shows', { headers: EXPOSED }, ''],
  ['an old date', DATED, ''],
  ['an old date beside a weak ETag', { ...DATED, etag: 'W/"1"' }, ''],
  ['an old date from another origin that hides its headers', { modified: OLD, headers: HIDDEN }, ' @core'],
]) {
  test(`with ${proof}, only the rest is fetched after each cut${tag}`, ({ tab, server, other }) =>
    forEachOutput(async (output) => {
      const { src, sent, requests } = cutFile(tab, options.headers ? other : server, 'f', {
        ...options,
        cuts: [MiB, CUT],
      });
      expectWhole(await attemptIn(tab, [{ src, size: SIZE }], {}, output), { f: 'f' });
      expect(sent()).toBeLessThan(SIZE + 2 * SPARE);
      // A default server would refuse a preflight.
      expect(requests().filter(({ method }) => method !== 'GET')).toEqual([]);
    }));
}

for (const [where, headers] of [
  ['its own origin', undefined],
  ['another origin', HIDDEN],
]) {
  test.describe(`a date from ${where}`, () => {
    const serve = ({ tab, server, other }, options, later) =>
      cutFile(tab, headers ? other : server, 'f', { ...DATED, headers, ...options }, later);

    test('that is old continues a file of no given size after a reload', async ({ tab, server, other }) => {
      const { src, sent } = serve({ tab, server, other });
      await failAndKeep(tab, [src], 'job');
      await tab.reload();
      expectWhole(await attemptIn(tab, [src], { resumeKey: 'job' }, 'save'), { f: 'f' });
      expect(sent()).toBeLessThan(SIZE + SPARE);
    });

    test('that is old does not vouch for stored bytes that the overlap contradicts', async ({ tab, server, other }) => {
      const { src } = serve({ tab, server, other }, {}, { seed: 'new' });
      await failAndKeep(tab, [src], 'job');
      expectWhole(await attemptIn(tab, [src], { resumeKey: 'job' }, 'stream'), { f: 'new' });
    });

    for (const [what, first, later] of [
      ['stays while the bytes change', () => ({}), { bytes: content('new', SIZE) }],
      [
        'changes while the overlap stays',
        () => ({}),
        { ...edited(), modified: 'Wed, 03 Jan 2024 03:04:05 GMT', ifRange: false },
      ],
      ['is too young to rule out a second change', () => ({ modified: new Date().toUTCString() }), edited()],
    ]) {
      test(`that ${what} never mixes two versions`, ({ tab, server, other }) =>
        forEachOutput(async (output) => {
          const { src } = serve({ tab, server, other }, first(), later);
          expectNoMixture(await attemptIn(tab, [{ src, size: SIZE }], {}, output), output, later.bytes);
        }));
    }

    test('that stays while the length changes never mixes two versions', async ({ tab, server, other }) => {
      const later = edited(SIZE + 9);
      expectWhole(await attemptIn(tab, [serve({ tab, server, other }, {}, later).src]), { f: later.bytes });
    });
  });
}

test('a strong ETag that differs means another version, whatever the date and the overlap say', ({ tab, server }) =>
  forEachOutput(async (output) => {
    const later = { ...edited(), etag: '"2"', ifRange: false };
    const { src } = cutFile(tab, server, 'f', { modified: OLD }, later);
    expectNoMixture(await attemptIn(tab, [src], {}, output), output, later.bytes);
  }));

test.describe('a file whose start has to come again', () => {
  for (const [what, options] of [
    ['no validator @core', () => BARE],
    ['no ranges', () => ({ ...DATED, ranges: false })],
    ['a young date', () => ({ ...BARE, modified: new Date().toUTCString() })],
    ['no validator or length, on another origin', () => ({ ...BARE, ranges: false, length: false, headers: HIDDEN })],
  ]) {
    test(`is whole if that start is the same, with ${what}`, ({ tab, server, other }) =>
      forEachOutput(async (output) => {
        const { src } = cutFile(tab, options().headers ? other : server, 'f', { ...options(), cuts: [MiB + 7, CUT] });
        expectWhole(await attemptIn(tab, [{ src, size: SIZE }], {}, output), { f: 'f' });
      }));
  }

  for (const [what, later] of [
    ['differs in one byte', edited()],
    ['now ends before the cut', { bytes: content('f', MiB), size: MiB }],
  ]) {
    test(`fails a stream and renews a Blob if it ${what}`, ({ tab, server }) =>
      forEachOutput(async (output) => {
        const { src } = cutFile(tab, server, 'f', BARE, later);
        expectNoMixture(await attemptIn(tab, [src], {}, output), output, later.bytes);
      }));
  }

  test('is not mixed with the stored start of another version', async ({ tab, server }) => {
    const later = edited();
    const { src } = cutFile(tab, server, 'f', BARE, later);
    expect((await attemptIn(tab, [src], { resumeKey: 'job', retry: 0 })).error.code).toBe('network');
    expectWhole(await attemptIn(tab, [src], { resumeKey: 'job' }), { f: later.bytes });
  });
});

test.describe('with integrity', () => {
  const nextNode = (_, count) => ({ etag: `"node-${count}"` });

  test('an ETag that differs from node to node does not cost the file', ({ tab, server }) =>
    forEachOutput(async (output) => {
      const { src } = cutFile(tab, server, 'f', { cuts: [MiB, CUT] }, nextNode);
      expectWhole(await attemptIn(tab, [{ src, integrity: integrityOf(content('f', SIZE)) }], {}, output), { f: 'f' });
    }));

  test('a stale first node fails a stream, and a Blob takes the version that has the hash', ({ tab, server }) =>
    forEachOutput(async (output) => {
      const later = { ...edited(), etag: '"2"', ifRange: false };
      const { src } = cutFile(tab, server, 'f', {}, later);
      const outcome = await attemptIn(tab, [{ src, integrity: integrityOf(later.bytes) }], {}, output);
      if (output === 'blob') expectWhole(outcome, { f: later.bytes });
      else expect(outcome.error?.code).toMatch(/^(integrity|network)$/);
    }));
});

for (const [what, headers, refusal] of [
  ['503s', EXPOSED, { status: 503, headers: EXPOSED }],
  ['503s, with hidden headers', HIDDEN, { status: 503, headers: HIDDEN }],
  ['refusals that the page cannot read', EXPOSED, { status: 503, headers: {} }],
]) {
  test(`a file from another origin continues after a cut and four ${what}`, ({ tab, other }) =>
    forEachOutput(async (output) => {
      const later = (request, count) => (count < 4 ? refusal : !request.headers.range && SLOW);
      const { src, sent } = cutFile(tab, other, 'f', { headers, modified: OLD }, later);
      expectWhole(await attemptIn(tab, [src], { retry: { delay: 5 } }, output), { f: 'f' });
      expect(sent()).toBeLessThan(SIZE + CUT / 2);
    }));
}

test('a file comes again whole from an origin whose ranges always fail', ({ tab, other }) =>
  forEachOutput(async (output) => {
    const later = (request) => request.headers.range && { status: 400, headers: {} };
    const { src } = cutFile(tab, other, 'f', { headers: EXPOSED }, later);
    expectWhole(await attemptIn(tab, [{ src, size: SIZE }], { retry: { delay: 2 } }, output), { f: 'f' });
  }));

for (const [what, otherwise] of [
  ['ignores', { ranges: false, headers: { 'accept-ranges': 'bytes' }, ...SLOW }],
  ['refuses', { status: 416 }],
]) {
  test(`a file continues on a server that ${what} a range without an end`, ({ tab, server }) =>
    forEachOutput(async (output) => {
      const { src, sent } = cutFile(
        tab,
        server,
        'f',
        {},
        (request) => request.headers.range?.endsWith('-') && otherwise,
      );
      expectWhole(await attemptIn(tab, [src], {}, output), { f: 'f' });
      expect(sent()).toBeLessThan(SIZE + CUT / 2);
    }));
}

test('headway in a new version counts, though it is below where the old one stood', ({ tab, server }) =>
  forEachOutput(async (output) => {
    const cuts = [2560, 512, 1024, 1536, 2048].map((kibibytes) => kibibytes * KiB);
    const { src } = cutFile(tab, server, 'f', { cuts }, { seed: 'new' });
    // With skip, a stream too can take the new version.
    const outcome = await attemptIn(tab, [src], { onError: 'skip', retry: { limit: 2, delay: 5 } }, output);
    expect(outcome.report.skipped).toEqual([]);
    expectWhole(outcome, { f: 'new' });
  }));

for (const [what, script] of [
  ['changes', (count) => ({ seed: count })],
  ['has no validator', () => BARE],
]) {
  test(`a file that ${what} and is cut at one place in every attempt fails in the end`, async ({ tab, server }) => {
    const { src, requests } = scripted(server, 'f', (_, count) => ({ cutAt: 100 * KiB, ...script(count) }));
    expect((await attemptIn(tab, [src], { retry: { limit: 2, delay: 5 } })).error.code).toBe('network');
    expect(requests().length).toBeLessThan(30);
  });
}

test.describe('ranges that nobody asked for', () => {
  for (const [where, output, options] of LARGE_RUNS) {
    test(`do not cost a large file behind a single-use URL, ${where}`, async ({ tab, server }) => {
      const src = server.file('f', LARGE, {}, { status: output === 'blob' ? 410 : 403 });
      await expectLargeWhole(await attemptIn(tab, [src], options, output), [['f', LARGE]]);
    });
  }

  test('do not cost objects that are stored compressed, after a large file', async ({ tab, other }) => {
    const texts = { 'small.txt': Buffer.from('text '.repeat(9000)), 'long.bin': content('long', 17 * MiB) };
    const headers = { ...HIDDEN, 'access-control-expose-headers': 'etag, content-range, accept-ranges' };
    const list = [other.file('large', LARGE, { headers })];
    for (const [name, text] of Object.entries(texts)) {
      const bytes = gzipSync(text, { level: 0 });
      const stored = { seed: name, bytes, size: bytes.length, headers: { ...headers, 'content-encoding': 'gzip' } };
      list.push(other.route(`/${name}`, (request, response) => answer(request, response, stored)));
    }
    const { error, path } = await attemptIn(tab, list, {
      resumeKey: 'job',
      concurrency: 1,
      retry: { limit: 5, delay: 5 },
    });
    expect(error).toBeUndefined();
    assertWhole(path, { large: content('large', LARGE), ...texts }, ['GNU tar']);
    for (const name of Object.keys(texts)) expect(other.requests(name).length).toBeLessThan(5);
  });
});
