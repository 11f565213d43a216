import { content, MiB } from '../../support/content.js';
import {
  attemptIn,
  beginIn,
  cutFile,
  EXPOSED,
  expectWhole,
  forEachOutput,
  HIDDEN,
  outcomeIn,
  SIZE,
  SPARE,
  scripted,
} from '../../support/downloads.js';
import { expect, test } from '../../support/fixtures.js';

/** Five retries with this delay are over within 62 ms, a tenth of an outage. The limit stays at its default. */
const EAGER = { retry: { delay: 2 } };
const OUTAGE_MS = 700;

/** A script that resets every connection for a while, from the first that it sees. */
function outage() {
  let end;
  return () => {
    end ??= Date.now() + OUTAGE_MS;
    return { drop: Date.now() < end };
  };
}

test.describe('an origin that has answered', () => {
  test('is waited for through an outage in the middle of a file', ({ tab, server }) =>
    forEachOutput(async (output) => {
      const { src, sent } = cutFile(tab, server, 'f', {}, outage());
      expectWhole(await attemptIn(tab, [src], EAGER, output), { f: 'f' });
      expect(sent()).toBeLessThan(SIZE + SPARE);
    }));

  test('is waited for through an outage between two files', ({ tab, other }) =>
    forEachOutput(async (output) => {
      const script = outage();
      const list = [
        other.file('a', 9, { headers: HIDDEN }),
        scripted(other, 'b', () => ({ headers: HIDDEN, ...script() })).src,
      ];
      expectWhole(await attemptIn(tab, list, { ...EAGER, concurrency: 1 }, output), { a: content('a', 9), b: 'b' });
    }));

  test('gets no more retries than were asked for, and CORS is not blamed', async ({ tab, other }) => {
    for (const [retry, requests] of [
      [1, 2],
      [{ limit: 3, delay: 2 }, 4],
    ]) {
      other.forget();
      // To the page this is a network error, but unlike a reset no browser repeats it on its own.
      const list = [other.file('a', 9, { headers: HIDDEN }), other.file('b', 0, { status: 502 })];
      expect((await attemptIn(tab, list, { retry, concurrency: 1 })).error).toMatchObject({
        code: 'network',
        entry: 'b',
      });
      expect(other.requests('b')).toHaveLength(requests);
    }
    const { src } = cutFile(tab, other, 'f', { headers: EXPOSED }, { drop: true });
    const { error } = await attemptIn(tab, [src], { retry: { limit: 2, delay: 2 } });
    expect(error).toMatchObject({ code: 'network', message: expect.not.stringContaining('CORS') });
  });
});

test('an origin that never answered fails after five retries, though another one did', ({ tab, server, other }) =>
  forEachOutput(async (output) => {
    const { src, requests } = scripted(other, 'f', () => ({ size: 9 }));
    const { error } = await attemptIn(tab, [server.file('a', 9), src], { ...EAGER, concurrency: 1 }, output);
    expect(error).toMatchObject({ code: 'network', entry: 'f', message: expect.stringContaining('CORS') });
    expect(requests()).toHaveLength(6);
  }));

test('a cut file continues at once while timers fire once a minute @core', async ({ tab, server }) => {
  await tab.run(() => {
    for (const name of ['setTimeout', 'setInterval']) {
      const real = globalThis[name];
      globalThis[name] = (callback, _, ...rest) => real(callback, 60_000, ...rest);
    }
  });
  await forEachOutput(async (output) => {
    const { src } = cutFile(tab, server, 'f', { cuts: [MiB, 2 * MiB] });
    await beginIn(tab, [src], { retry: {} }, output);
    expectWhole(await outcomeIn(tab), { f: 'f' });
  });
});

test.describe('where the browser wrongly says that it is offline', () => {
  test.beforeEach(({ tab }) => tab.run(() => void Object.defineProperty(navigator, 'onLine', { value: false })));

  test('a cut file is whole', ({ tab, server }) =>
    forEachOutput(async (output) => {
      const { src } = cutFile(tab, server, 'f', {}, (_, count) => ({ drop: count < 2 }));
      expectWhole(await attemptIn(tab, [src], {}, output), { f: 'f' });
    }));

  test('a first request that fails is tried again', async ({ tab, other }) => {
    const src = other.file('f', SIZE, { status: 502 }, { headers: HIDDEN });
    expectWhole(await attemptIn(tab, [src]), { f: 'f' });
  });
});

test('a 403 with Retry-After is waited out', ({ tab, server }) =>
  forEachOutput(async (output) => {
    const { src, requests } = scripted(
      server,
      'f',
      (_, count) => !count && { status: 403, headers: { 'retry-after': '1' } },
    );
    expectWhole(await attemptIn(tab, [src], {}, output), { f: 'f' });
    const [refused, next] = requests();
    expect(next.time - refused.time).toBeGreaterThan(990);
  }));

test.describe('a 400', () => {
  /** Every call of `src` gives the next token, from 1. */
  async function attemptSigned(tab, options, output) {
    await tab.run(
      ([options, output]) => {
        let token = 0;
        begin([{ name: 'f', src: () => `/f?token=${++token}` }], options, output);
      },
      [options, output],
    );
    return outcomeIn(tab);
  }

  test('has a function sign again, at the start and after a cut', ({ tab, server }) =>
    forEachOutput(async (output) => {
      scripted(server, 'f', ({ url }) => url.endsWith('=1') && { status: 400 });
      expectWhole(await attemptSigned(tab, {}, output), { f: 'f' });
      const { sent } = cutFile(tab, server, 'f', {}, (_, count) => !count && { status: 400 });
      expectWhole(await attemptSigned(tab, {}, output), { f: 'f' });
      expect(sent()).toBeLessThan(SIZE + SPARE);
    }));

  test('is final for a fixed URL, and in the end for a function too', async ({ tab, server }) => {
    const src = server.file('f', 0, { status: 400 });
    expect((await attemptIn(tab, [src])).error).toMatchObject({ code: 'http', status: 400 });
    expect(server.log).toHaveLength(1);
    expect((await attemptSigned(tab, EAGER, 'blob')).error).toMatchObject({ code: 'http', status: 400 });
  });
});

for (const how of ['throws', 'rejects']) {
  test(`a src that ${how} is called again, and the last error says what was thrown`, ({ tab, server }) =>
    forEachOutput(async (output) => {
      server.file('f', 9);
      const [mended, failed] = await tab.run(
        async ([how, output]) => {
          const failing = (times) => {
            let calls = 0;
            const sign = () => {
              if (++calls <= times) throw new Error(`The signer is down (call ${calls})`);
              return '/f';
            };
            return attempt(
              [{ name: 'f', src: how === 'throws' ? sign : async () => sign() }],
              { retry: { limit: 2, delay: 2 } },
              output,
            );
          };
          return [await failing(2), await failing(3)];
        },
        [how, output],
      );
      expectWhole(mended, { f: content('f', 9) });
      expect(failed.error.message).toContain('The signer is down (call 3)');
      expect(failed.error.message).not.toContain('CORS');
    }));
}
