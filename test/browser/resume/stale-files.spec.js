// What a run makes of stored bytes whose file, or whose address, is no longer what it was.
import { content, KiB } from '../../support/content.js';
import {
  answer,
  attemptIn,
  CUT,
  cutFile,
  expectWhole,
  failAndKeep,
  forEachOutput,
  HIDDEN,
  OLD,
  SIZE,
  SPARE,
  scripted,
} from '../../support/downloads.js';
import { keepFinished, keepStart } from '../../support/earlier-run.js';
import { expect, test } from '../../support/fixtures.js';
import { assertWhole } from '../../support/judge.js';

test.describe('finished files that have changed', () => {
  const NAMES = Array.from({ length: 40 }, (_, index) => `f${index}`);
  const FRESH = Object.fromEntries(NAMES.map((name) => [name, content(`new ${name}`, KiB)]));

  /** `fault(earlierRequests)` may stand in for an answer. Gives the URLs. */
  function serveAll(site, version, fault = () => {}) {
    site.forget();
    site.route('/all/*', (request, response, count) => {
      const seed = `${version} ${request.url.slice('/all/'.length)}`;
      const instead = fault(count);
      response.record.refused = !!instead;
      return answer(request, response, { seed, size: KiB, ...instead });
    });
    return NAMES.map((name) => `${site.url}/all/${name}`);
  }

  test('are all fresh behind a rate limit, which is waited out as it asks', ({ tab, server }) =>
    forEachOutput(async (output) => {
      await keepFinished(tab, server, serveAll(server, 'old'), output);
      let end;
      const list = serveAll(server, 'new', (count) => {
        if (count === 10) end = Date.now() + 900;
        return Date.now() < end && { status: 429, headers: { 'retry-after': '1' } };
      });
      expectWhole(await attemptIn(tab, list, { resumeKey: output }, output), FRESH);
      for (const refusal of server.log.filter(({ refused }) => refused)) {
        const next = server.log.slice(server.log.indexOf(refusal) + 1).find(({ path }) => path === refusal.path);
        expect(next.time - refusal.time).toBeGreaterThan(990);
      }
    }));

  for (const [what, fault] of Object.entries({ 'a 500': { status: 500 }, 'a lost connection': { drop: true } })) {
    test(`are all fresh where checks meet ${what} at first`, ({ tab, server }) =>
      forEachOutput(async (output) => {
        await keepFinished(tab, server, serveAll(server, 'old'), output);
        const list = serveAll(server, 'new', (count) => count >= 10 && count < 22 && fault);
        expectWhole(await attemptIn(tab, list, { resumeKey: output, retry: { limit: 20, delay: 1 } }, output), FRESH);
      }));
  }
});

for (const [what, fault] of Object.entries({
  'is refused': { status: 403 },
  'keeps meeting a rate limit': { status: 429 },
  'gets no answer': { drop: true },
})) {
  test(`a finished file whose check ${what} is kept, and listed as unverified`, ({ tab, server }) =>
    forEachOutput(async (output) => {
      const list = [server.file('a', KiB), server.file('b', KiB)];
      await keepFinished(tab, server, list, output);
      scripted(server, 'b', () => fault);
      const { error, path, report } = await attemptIn(
        tab,
        list,
        { resumeKey: output, retry: { limit: 1, delay: 2 } },
        output,
      );
      expect(error).toBeUndefined();
      assertWhole(path, { a: content('a', KiB), b: content('b', KiB) }, ['GNU tar']);
      expect(report.unverified).toEqual(['b']);
    }));
}

/** Each stores the input that `serve(options)` gives, and says how much of it is left to fetch. */
const STORED = {
  async 'a half-stored file'(tab, _, serve, resumeKey) {
    await keepStart(tab, [serve({ stallAt: CUT })], resumeKey, CUT);
    return SIZE - CUT;
  },
  async 'a finished file'(tab, server, serve, resumeKey) {
    await keepFinished(tab, server, [serve({})], resumeKey);
    return 0;
  },
};

for (const [what, keep] of Object.entries(STORED)) {
  for (const [before, after] of [
    ['image/jpeg', 'image/webp'],
    ['application/pdf', 'text/csv'],
  ]) {
    test(`${what} that was ${before} and is now ${after} is fetched anew`, ({ tab, server }) =>
      forEachOutput(async (output) => {
        const serve = (type, options) => ({
          name: 'f',
          src: server.file('7', SIZE, { headers: { 'content-type': type }, ...options }),
        });
        await keep(tab, server, (options) => serve(before, options), output);
        expectWhole(await attemptIn(tab, [serve(after, { seed: 'new' })], { resumeKey: output }, output), { f: 'new' });
      }));
  }

  for (const origin of ['its own', 'another']) {
    test(`${what} without a name is carried on under a fresh signature, on ${origin} origin`, ({
      tab,
      server,
      other,
    }) =>
      forEachOutput(async (output) => {
        const site = origin === 'another' ? other : server;
        const serve = (signature, options) => {
          const query = `?Expires=${signature}&Signature=${signature}`;
          const file = scripted(site, 'f', ({ url }) => ({
            headers: HIDDEN,
            modified: OLD,
            ...(url.endsWith(query) ? options : { status: 403 }),
          }));
          return { ...file, src: file.src + query };
        };
        const rest = await keep(tab, server, (options) => serve(1, options).src, output);
        const { src, sent } = serve(2);
        expectWhole(await attemptIn(tab, [src], { resumeKey: output }, output), { f: 'f' });
        expect(sent()).toBeLessThan(rest + SPARE);
      }));
  }

  test(`${what} does not stand in for another that only the query tells from it`, ({ tab, server }) =>
    forEachOutput(async (output) => {
      const serve = (id, options) => {
        const headers = { 'content-disposition': `attachment; filename=${id}` };
        return `${server.file('get', SIZE, { seed: id, etag: '"1"', modified: OLD, headers, ...options })}?id=${id}`;
      };
      await keep(tab, server, (options) => serve('a', options), output);
      expectWhole(await attemptIn(tab, [serve('b')], { resumeKey: output }, output), { b: 'b' });
    }));
}

test("a resume does not take one query's file for another's, where src is a function", async ({ tab, server }) => {
  scripted(server, 'f', ({ url }) => ({ seed: url.at(-1), size: 400, etag: '' }));
  const run = (id, rest) =>
    tab.run(
      ([id, rest]) => attempt([{ name: 'f', src: () => `/f?id=${id}` }, ...rest], { resumeKey: 'job', concurrency: 1 }),
      [id, rest],
    );
  expect((await run(1, ['/missing'])).error.status).toBe(404);
  assertWhole((await run(2, [])).path, { f: content('2', 400) });
});

test('a finished file whose length has changed under the same date is fetched again', async ({ tab, server }) => {
  const plain = { etag: '', modified: OLD, ranges: false };
  const list = [server.file('a', 400, plain), cutFile(tab, server, 'f').src];
  await failAndKeep(tab, list, 'job', 400 + CUT);
  server.file('a', 500, plain);
  expectWhole(await attemptIn(tab, list, { resumeKey: 'job' }), { a: content('a', 500), f: 'f' });
});

test('requestInterval spaces the checks of finished files', ({ tab, server }) =>
  forEachOutput(async (output) => {
    const names = ['a', 'b', 'c'];
    const list = names.map((name) => server.file(name, 9));
    await keepFinished(tab, server, list, output);
    // Starts are timed in the page, since a busy machine delivers them to the server unevenly.
    const { starts, ...outcome } = await tab.run(
      async ([list, output]) => {
        const starts = [];
        const timed = (input, init) => starts.push(performance.now()) && fetch(input, init);
        return { ...(await attempt(list, { resumeKey: output, requestInterval: 100, fetch: timed }, output)), starts };
      },
      [list, output],
    );
    expectWhole(outcome, Object.fromEntries(names.map((name) => [name, content(name, 9)])));
    expect([outcome.report.resumedBytes, starts.length]).toEqual([27, 3]);
    for (const [index, start] of starts.slice(1).entries()) expect(start - starts[index]).toBeGreaterThan(75);
  }));
