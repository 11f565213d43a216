// How a file goes on after its connection was dropped or paused, whatever the next request meets.
import assert from 'node:assert/strict';
import { describe } from 'node:test';
import { content, KiB, MiB } from '../../support/content.js';
import { answer, CUT, cutFile, EXPOSED, HIDDEN, heldFile, OLD, SIZE, scripted } from '../../support/downloads.js';
import { ONE_ETAG } from '../../support/twin.js';
import { assertArchive, assertBelow, assertFailed, assertSaneProgress } from '../../support/virtual/assertions.js';
import { MINUTE, SECOND, test, testEachOutput } from '../../support/virtual/test.js';

const DROP = { cutAt: 200 };

/** What the second request meets, and whose content must come out. */
for (const [what, [script, seed]] of Object.entries({
  'a good 206': [[DROP, {}], 'f'],
  'a 200': [[DROP, { ranges: false }], 'f'],
  'a 200 of a changed file': [[DROP, { seed: 'new' }], 'new'],
  'a 206 of a changed file': [[DROP, { seed: 'new', ifRange: false }], 'new'],
  'a 206 from byte 128': [[DROP, { from: 128 }], 'f'],
  'a 206 from byte 300': [[DROP, { from: 300 }], 'f'],
  'a 206 that stops short': [[DROP, { to: 250 }, {}], 'f'],
  'a 416': [[DROP, { from: 400 }], 'f'],
  'a weak ETag': [[DROP, { seed: 'new' }].map((step) => ({ ...step, etag: 'W/"x"' })), 'new'],
  'a missing ETag': [[DROP, { seed: 'new' }].map((step) => ({ ...step, etag: '' })), 'new'],
})) {
  test(`a dropped connection, then ${what}, gives the bytes of one version`, async ({ tab, server, other }) => {
    const from = (headers) => script.map((step) => ({ seed: 'f', ...step, headers }));
    const outcome = await tab.attempt([
      server.file('near', 400, ...from()),
      other.file('hidden', 400, ...from(HIDDEN)),
      other.file('exposed', 400, ...from(EXPOSED)),
    ]);
    const bytes = content(seed, 400);
    assertArchive(outcome, { near: bytes, hidden: bytes, exposed: bytes });
    assertSaneProgress(outcome);
    // A preflight would be in the log as OPTIONS.
    assert.deepEqual([...new Set(other.log.map(({ method }) => method))], ['GET']);
  });
}

describe('a stream that has written the start of a file', () => {
  const DATED = { etag: '', modified: OLD, ranges: false };
  const edited = Buffer.from(content('f', SIZE)).fill(0, 0, 16);

  for (const [what, first, later] of [
    ['by a range', {}, {}],
    ['where the server has stopped sending ranges', {}, { ranges: false }],
    ['where its ETag comes back weakened', { etag: '"f"' }, { etag: 'W/"f"', ranges: false }],
  ]) {
    const continues = async ({ tab, server }) =>
      assertArchive(await tab.attempt([cutFile(tab, server, 'f', first, later).src]), { f: 'f' });
    test(`continues ${what}`, continues, { output: 'stream' });
  }

  for (const [what, first, later] of [
    ['with another ETag', {}, { seed: 'new' }],
    ['without an ETag', { etag: '' }, { seed: 'new' }],
    ['whose start differs under the same date', DATED, { bytes: edited }],
  ]) {
    const fails = async ({ tab, server }) =>
      assertFailed(await tab.attempt([cutFile(tab, server, 'f', first, later).src]), { code: 'network', entry: 'f' });
    test(`fails on a new version ${what}`, fails, { output: 'stream' });
  }
});

for (const [what, headers] of Object.entries({ 'in doubt': {}, cleanly: { 'transfer-encoding': 'chunked' } })) {
  const asksAgain = async ({ tab, server }) => {
    const short = { etag: '"f"', ranges: false, length: false, size: CUT + 100, headers };
    const { src } = cutFile(tab, server, 'f', { etag: '"f"' }, (_, count) => (count < 3 ? short : {}));
    assertArchive(await tab.attempt([src]), { f: 'f' });
  };
  testEachOutput(`a response that ends ${what}, short of the length that its ETag had, is a cut`, asksAgain);
}

describe('a pause', () => {
  /** Pauses at `CUT` on one node, and resumes on another, which has an ETag of its own and serves `seed`. */
  async function pauseAcrossNodes({ tab, server }, seed) {
    let node = { etag: '"node-1"' };
    const { src } = scripted(server, 'f', (_, count) => (count ? node : { ...node, stallAt: CUT }));
    const job = tab.begin([src]);
    await tab.until(() => tab.standsAt(CUT));
    job.pause();
    await tab.sleep(SECOND);
    assert.equal(server.open.size, 0);
    node = { etag: '"node-2"', seed };
    job.resume();
    return tab.latest.outcome;
  }

  testEachOutput('does not cost a file that another node then serves', async (fixtures) =>
    assertArchive(await pauseAcrossNodes(fixtures, 'f'), { f: 'f' }),
  );

  testEachOutput('never mixes in the version that another node has', async (fixtures) => {
    const outcome = await pauseAcrossNodes(fixtures, 'new');
    if (fixtures.output === 'blob') assertArchive(outcome, { f: 'new' });
    else assertFailed(outcome, { code: 'network', message: /changed/ });
  });

  testEachOutput('closes the connections, and may last longer than a stall', async ({ tab, server }) => {
    const slow = { step: 64 * KiB, delay: 50 };
    const list = [
      server.file('a', 2 * MiB, slow, {}),
      server.file('b', 2 * MiB, { ...slow, etag: '' }, { etag: '' }),
      server.file('c', 9),
    ];
    const job = tab.begin(list, { concurrency: 2, retry: 0 });
    await tab.until(() => job.progress.active.filter(({ bytes }) => bytes > 500_000).length === 2);
    job.pause();
    await tab.sleep(100);
    assert.equal(server.open.size, 0);
    await tab.sleep(2 * MINUTE);
    // Each file has been asked for once more, to see that it can be continued.
    assert.equal(server.log.length, 4);
    job.resume();
    assertArchive(await tab.latest.outcome, { a: content('a', 2 * MiB), b: content('b', 2 * MiB), c: content('c', 9) });
    assert.match(server.requests('a')[2].headers.range, /^bytes=[1-9]/);
  });

  test(
    'keeps the connection of a streaming file that differs at every request',
    async ({ tab, server }) => {
      const { src, release } = heldFile(server, 'f', { etag: '' }, { seed: 'other' });
      const job = tab.begin([src]);
      await tab.until(() => tab.standsAt(CUT));
      job.pause();
      await tab.sleep(2 * MINUTE);
      job.resume();
      release();
      assertArchive(await tab.latest.outcome, { f: 'f' });
    },
    { output: 'stream' },
  );
});

testEachOutput('a file is whole when every later request meets a node with another ETag', async ({ tab, server }) => {
  const { src } = cutFile(tab, server, 'f', {}, (_, count) => ({ etag: `"node-${count}"` }));
  assertArchive(await tab.attempt([src]), { f: 'f' });
});

describe('a server that sends parts unasked', () => {
  /** Answers every request, plain ones too, with at most `most` bytes from where `startOf` says. */
  const servePart = (server, most, startOf) =>
    server.route('/f', ({ headers }, response, count) => {
      const start = startOf(+(/\d+/.exec(headers.range)?.[0] ?? 0), count);
      if (start === undefined) return response.writeHead(403).end();
      const bytes = content('f', SIZE).subarray(start, start + most);
      const range = `bytes ${start}-${start + bytes.length - 1}/${SIZE}`;
      response.writeHead(206, { etag: '"f"', 'content-range': range, 'content-length': bytes.length }).end(bytes);
    });

  testEachOutput('gives the whole file, also after one refusal', async ({ tab, server }) => {
    const src = servePart(server, MiB, (asked, count) => (count === 1 ? undefined : asked));
    assertArchive(await tab.attempt([src], { retry: 3 }), { f: 'f' });
  });

  test('fails after a few requests if it only ever sends the first, as does such a Response', async (fixtures) => {
    const { tab, server } = fixtures;
    const src = servePart(server, 1000, () => 0);
    assertFailed(await tab.attempt([src], { retry: 3 }), { code: 'http', status: 206 });
    assertBelow(server.log.length, 12);
    assertFailed(await tab.attempt([await tab.fetch(src)]), { code: 'http', status: 206 });
  });
});

describe('a part that comes with status 200', () => {
  const MISLABELLED = { partStatus: 200, modified: OLD };

  testEachOutput('is not taken for a whole file of ten bytes', async ({ tab, server }) => {
    const bytes = Buffer.from('0123456789');
    const { src } = cutFile(tab, server, 'f', { partStatus: 200, bytes, size: 10, cuts: [4] });
    assertArchive(await tab.attempt([src]), { f: bytes });
  });

  for (const [where, headers] of Object.entries({
    'its own origin': undefined,
    'another origin': EXPOSED,
    'another origin that shows only the ETag': ONE_ETAG,
    'another origin that hides its headers': HIDDEN,
  })) {
    testEachOutput(`is not taken for the whole, from ${where}`, async ({ tab, server, other }) => {
      const { src } = cutFile(tab, headers ? other : server, 'f', { ...MISLABELLED, headers });
      assertArchive(await tab.attempt([src]), { f: 'f' });
    });
  }

  testEachOutput('is not taken for the whole where no range was asked for', async ({ tab, server }) => {
    const src = server.route('/f', (request, response) => {
      request.headers.range ??= `bytes=0-${MiB - 1}`;
      return answer(request, response, { ...MISLABELLED, seed: 'f', size: SIZE });
    });
    assertArchive(await tab.attempt([src]), { f: 'f' });
  });
});

for (const [where, bend] of Object.entries({
  'at the first byte': { from: 0 },
  'too late': { from: CUT + 100 * KiB },
})) {
  testEachOutput(`a 206 that hides its place and starts ${where} is not appended`, async ({ tab, other }) => {
    const { src } = cutFile(tab, other, 'f', { headers: HIDDEN, modified: OLD }, bend);
    assertArchive(await tab.attempt([{ src, size: SIZE }]), { f: 'f' });
  });
}
