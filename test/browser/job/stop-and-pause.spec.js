import { setTimeout as sleep } from 'node:timers/promises';
import { content } from '../../support/content.js';
import {
  arrivalIn,
  attemptIn,
  beginIn,
  CUT,
  cutFile,
  expectWhole,
  failAndKeep,
  forEachOutput,
  HIDDEN,
  heldFile,
  OLD,
  outcomeIn,
  SIZE,
  SPARE,
  scripted,
  storedBytes,
} from '../../support/downloads.js';
import { expect, test } from '../../support/fixtures.js';
import { gate } from '../../support/server.js';

/** Long enough for a pause to have closed what it is going to close. */
const SETTLE_MS = 300;
const soon = (read) => expect.poll(read, { intervals: [20] });
const stateIn = (tab) => tab.run(() => latest.job.progress.state);

test.describe('stop', () => {
  test('rejects with an AbortError and closes the requests, and the next call continues @core', ({ tab, server }) =>
    forEachOutput(async (output) => {
      const { src, sent } = heldFile(server, 'f');
      await beginIn(tab, [src], { resumeKey: output }, output);
      await arrivalIn(tab, CUT);
      await tab.run(() => void latest.job.stop());
      expect((await outcomeIn(tab)).error).toMatchObject({ name: 'AbortError' });
      await soon(() => server.open.size).toBe(0);
      expectWhole(await attemptIn(tab, [src], { resumeKey: output }, output), { f: 'f' });
      expect(sent()).toBeLessThan(SIZE + SPARE);
    }));

  test('at the very start keeps what an earlier call stored, as does a cancel after it', async ({ tab, server }) => {
    const { src, sent } = cutFile(tab, server, 'f');
    await failAndKeep(tab, [src], 'job');
    await forEachOutput(async (output) => {
      const error = await tab.run((output) => {
        const job = bundle(['/f'], { resumeKey: 'job' });
        const result = failure(outputs[output](job));
        job.stop();
        job.cancel();
        return result;
      }, output);
      expect([error.name, await storedBytes(tab, 'job')]).toEqual(['AbortError', CUT]);
    });
    expectWhole(await attemptIn(tab, [src], { resumeKey: 'job' }), { f: 'f' });
    expect(sent()).toBeLessThan(SIZE + SPARE);
  });

  test('ends a paused job, and leaves nothing stored without a resumeKey', async ({ tab, server }) => {
    await beginIn(tab, [heldFile(server, 'f', {}, { status: 410 }).src]);
    await arrivalIn(tab, CUT);
    await tab.run(() => latest.job.pause() ?? void latest.job.stop());
    expect((await outcomeIn(tab)).error).toMatchObject({ name: 'AbortError' });
    await soon(() => server.open.size).toBe(0);
    await soon(() => tab.run(() => stored())).toEqual({ jobs: 0, segments: 0, bytes: 0 });
  });
});

test.describe('a pause', () => {
  for (const [what, query, options, later] of [
    ['a single-use URL @core', '', {}, { status: 410 }],
    ['a single-use URL with no validator', '', { etag: '' }, { status: 410 }],
    ['a signed URL that has expired', '?Expires=1&Signature=0123456789abcdefghijklmn', {}, { status: 403 }],
    ['a file that has been replaced', '', {}, { seed: 'new' }],
  ]) {
    test(`does not cost the file, for ${what}`, ({ tab, server }) =>
      forEachOutput(async (output) => {
        const { src, release } = heldFile(server, 'f', options, later);
        await beginIn(tab, [src + query], {}, output);
        await arrivalIn(tab, CUT);
        await tab.run(() => latest.job.pause());
        await sleep(SETTLE_MS);
        await tab.run(() => latest.job.resume());
        release();
        expectWhole(await outcomeIn(tab), { f: 'f' });
      }));
  }

  test('closes the connection where a date proves that the rest can be had', ({ tab, other }) =>
    forEachOutput(async (output) => {
      const { src, requests } = heldFile(other, 'f', { modified: OLD, headers: HIDDEN });
      await beginIn(tab, [{ src, size: SIZE }], {}, output);
      await arrivalIn(tab, CUT);
      await tab.run(() => latest.job.pause());
      await soon(() => requests().every(({ closed }) => closed)).toBe(true);
      await tab.run(() => latest.job.resume());
      expectWhole(await outcomeIn(tab), { f: 'f' });
      expect(requests().at(-1).sent).toBeLessThan(SIZE - CUT + SPARE);
    }));

  test("that holds a connection does not hide another job's stall", async ({ tab, server }) => {
    const { release } = heldFile(server, 'f');
    server.route('/silent', () => {});
    await tab.run(() => begin([new Request('/f', { method: 'POST' })]));
    await arrivalIn(tab, CUT);
    await tab.run(() => latest.job.pause());
    await forEachOutput(async (output) => {
      const error = await tab.run((output) => {
        const job = bundle(['/silent'], { stallTimeout: 250, retry: 0 });
        return Promise.race([
          failure(outputs[output](job)),
          sleep(5000).then(() => job.cancel() ?? { code: 'unnoticed' }),
        ]);
      }, output);
      expect(error.code).toBe('stalled');
    });
    await tab.run(() => latest.job.resume());
    release();
    expectWhole(await outcomeIn(tab), { f: 'f' });
  });
});

test.describe('progress.state', () => {
  test('goes from idle through running and paused to ended', ({ tab, server }) =>
    forEachOutput(async (output) => {
      const { release } = heldFile(server, 'f', { etag: '' }, { status: 410 });
      const states = await tab.run(async (output) => {
        globalThis.told = [];
        latest.job = bundle(['/f'], { onProgress: ({ state }) => told.push(state) });
        await sleep(20);
        const states = [latest.job.progress.state];
        globalThis.result = outputs[output](latest.job);
        await until(() => latest.job.progress.bytes > 100_000);
        states.push(latest.job.progress.state);
        latest.job.pause();
        return [...states, latest.job.progress.state];
      }, output);
      expect(states).toEqual(['idle', 'running', 'paused']);
      await soon(() => tab.run(() => told.at(-1))).toBe('paused');
      expect(await tab.run(() => latest.job.resume() ?? latest.job.progress.state)).toBe('running');
      release();
      expect(await tab.run(() => result.then(() => [latest.job.progress.state, told.at(-1)]))).toEqual([
        'ended',
        'ended',
      ]);
    }));

  test('is ended after a failure, a cancel and a stop', async ({ tab, server }) => {
    await attemptIn(tab, ['/missing']);
    expect(await stateIn(tab)).toBe('ended');
    for (const method of ['cancel', 'stop']) {
      await beginIn(tab, [heldFile(server, 'f').src]);
      await arrivalIn(tab, CUT);
      await tab.run((method) => latest.job.pause() ?? void latest.job[method](), method);
      await outcomeIn(tab);
      expect(await stateIn(tab)).toBe('ended');
    }
  });

  test('is waiting only once all that is left waits to retry', async ({ tab, server, other }) => {
    const refused = other.file('a', 0, {
      status: 503,
      headers: { ...HIDDEN, 'access-control-expose-headers': '*', 'retry-after': '600' },
    });
    const { src, release } = heldFile(server, 'b');
    await beginIn(tab, [src, refused], { concurrency: 2 });
    await arrivalIn(tab, CUT);
    await soon(() => tab.run(() => latest.job.progress.active.find(({ error }) => error)?.name)).toBe('a');
    expect(await stateIn(tab)).toBe('running');
    release();
    await soon(() => stateIn(tab)).toBe('waiting');
    expect(await tab.run(() => latest.job.pause() ?? latest.job.progress.state)).toBe('paused');
    await tab.run(() => latest.job.cancel());
  });

  test('is waiting while the browser is offline @chromium', async ({ tab, server, driver }) => {
    const src = server.file('f', 9);
    // The library's own code has to be there first.
    await attemptIn(tab, [src]);
    await driver.context.setOffline(true);
    try {
      await beginIn(tab, [src]);
      await soon(() => stateIn(tab)).toBe('waiting');
    } finally {
      await driver.context.setOffline(false);
    }
    expectWhole(await outcomeIn(tab), { f: content('f', 9) });
  });
});

test.describe('an active entry', () => {
  const errorsIn = (tab) =>
    tab.run(() =>
      latest.job.progress.active.map(({ error }) =>
        error instanceof TarhaulError ? `${error.code} ${error.status ?? ''}`.trim() : `${error}`,
      ),
    );

  test('has the error that it is being retried for, until bytes flow again', ({ tab, server }) =>
    forEachOutput(async (output) => {
      const held = gate();
      let later = { status: 500 };
      const { src } = cutFile(tab, server, 'f', {}, () => later);
      await beginIn(tab, [src], { retry: { limit: 99, delay: 10 } }, output);
      await soon(() => errorsIn(tab)).toEqual(['http 500']);
      later = { stallAt: SIZE - 1, gate: held };
      await arrivalIn(tab, SIZE - 1);
      await soon(() => errorsIn(tab)).toEqual(['undefined']);
      held.open();
      expectWhole(await outcomeIn(tab), { f: 'f' });
    }));

  test('that never had an answer tells onProgress why nothing moves', async ({ tab, other }) => {
    const { src } = scripted(other, 'f', () => ({ size: 9 }));
    const told = await tab.run(async (src) => {
      let last;
      const onProgress = (progress) => {
        last = progress;
      };
      const job = bundle([src], { retry: { delay: 30_000 }, onProgress });
      const result = failure(job.blob());
      await Promise.race([until(() => last?.state === 'waiting'), sleep(5000)]);
      const told = [last?.state, last?.active.map(({ name, error }) => [name, error?.code])];
      job.cancel();
      await result;
      return told;
    }, src);
    expect(told).toEqual(['waiting', [['f', 'network']]]);
  });
});

test('a pause keeps the connection of a link that expires while it lasts', ({ tab, server }) =>
  forEachOutput(async (output) => {
    let expired = false;
    const held = gate();
    const { src } = scripted(server, 'f', () => (expired ? { status: 403 } : { stallAt: CUT, gate: held }));
    await beginIn(tab, [`${src}?signature=1`], {}, output);
    await arrivalIn(tab, CUT);
    await tab.run(() => latest.job.pause() ?? sleep(400));
    expired = true;
    held.open();
    await tab.run(() => latest.job.resume());
    expectWhole(await outcomeIn(tab), { f: 'f' });
  }));
