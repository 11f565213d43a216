import { readFileSync } from 'node:fs';
import { ctrChunks, lendRecipes, sealCtr, sealGcm } from '../../support/ciphers.js';
import { content, KiB, MiB } from '../../support/content.js';
import {
  arrivalIn,
  CUT,
  cutFile,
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
import { test as base, expect, expectSaneProgress } from '../../support/fixtures.js';
import { assertWhole, fingerprint } from '../../support/judge.js';
import { gate } from '../../support/server.js';

const CTR = { chunks: ctrChunks };
const PLAIN = content('f', SIZE);

const test = base.extend({
  tab: async ({ tab }, use) => {
    await lendRecipes(tab);
    await use(tab);
  },
});

/** @param form 'alone', 'tar' or 'zip'. In an archive, the entry stands between two others. */
const start = (tab, entry, { form = 'alone', output = 'blob', ...options } = {}) =>
  tab.run(
    ([{ cipher = 'ctr', ...fields }, form, output, options]) => {
      const entry = { name: 'f', pipeThrough: globalThis[cipher], ...fields };
      if (form === 'alone') return begin(entry, options, output, download);
      const inputs = [{ name: 'a', data: 'a' }, entry, { name: 'z', data: 'z' }];
      begin(inputs, { ...options, format: form === 'zip' ? zip : 'pax' }, output);
    },
    [entry, form, output, options],
  );

const finish = (tab, ...args) => start(tab, ...args).then(() => outcomeIn(tab));

function expectPlain({ error, path, report, updates }, form = 'alone', plain = PLAIN) {
  expect(error).toBeUndefined();
  if (form === 'alone') expect(fingerprint(readFileSync(path))).toBe(fingerprint(plain));
  else assertWhole(path, { a: 'a', f: plain, z: 'z' }, [form === 'zip' ? '7-Zip' : 'GNU tar']);
  expect(report.unverified).toEqual([]);
  expectSaneProgress(updates);
}

for (const form of ['alone', 'tar', 'zip']) {
  for (const size of [SIZE, undefined]) {
    const tag = (form === 'tar') === !size ? '@core' : '';
    test(`AES-CTR is decrypted through a cut: ${form}, ${size ? 'with' : 'without'} size ${tag}`, ({ tab, server }) =>
      forEachOutput(async (output) => {
        const { src, sent } = cutFile(tab, server, 'f', { ...CTR, cuts: [CUT + 5] });
        expectPlain(await finish(tab, { src, size }, { form, output }), form);
        expect(sent()).toBeLessThan(SIZE + SPARE + MiB);
      }));
  }
}

test('AES-GCM is decrypted from another origin through a cut, and size speaks of the output @core', ({ tab, other }) =>
  forEachOutput(async (output) => {
    const bytes = Buffer.concat(sealGcm(PLAIN));
    const { src } = cutFile(tab, other, 'f', { bytes, size: bytes.length, headers: HIDDEN, modified: OLD });
    expectPlain(await finish(tab, { src, size: SIZE, cipher: 'gcm' }, { form: 'tar', output }), 'tar');
    const { error } = await finish(tab, { src, size: bytes.length, cipher: 'gcm' }, { output });
    expect(error.code).toBe('size-mismatch');
  }));

test('a server without ranges or validators is replayed beneath the transform', async ({ tab, server }) => {
  const { src } = cutFile(tab, server, 'f', { ...CTR, ranges: false, etag: false });
  expectPlain(await finish(tab, { src }, { output: 'stream' }));
});

test('several connections and a pause leave the bytes in order', async ({ tab, server }) => {
  const size = 8 * MiB;
  for (const options of [{ output: 'stream' }, { resumeKey: 'k' }]) {
    const { src, requests } = scripted(server, 'f', () => ({ ...CTR, size, step: 64 * KiB, delay: 15 }));
    await start(tab, { src }, { connections: 4, ...options });
    await tab.run(() => until(() => latest.job.progress.bytes > 2 ** 21).then(latest.job.pause));
    await expect.poll(() => server.open.size).toBe(0);
    await tab.run(() => latest.job.resume());
    expectPlain(await outcomeIn(tab), 'alone', content('f', size));
    expect(requests().length).toBeGreaterThan(4);
  }
});

test('after a reload the stored bytes go through a fresh transform, and only the rest is fetched @core', async ({
  tab,
  server,
}) => {
  const { src, sent } = heldFile(server, 'f', CTR, CTR);
  await start(tab, { src }, { resumeKey: 'k', connections: 1 });
  await expect.poll(() => storedBytes(tab, 'k')).toBeGreaterThan(MiB);
  await tab.reload();
  await lendRecipes(tab);
  const [stored, before] = [await storedBytes(tab, 'k'), sent()];
  const outcome = await finish(tab, { src }, { resumeKey: 'k', output: 'save' });
  expectPlain(outcome);
  expect(outcome.report.resumedBytes).toBe(stored);
  expect(sent() - before).toBeLessThan(SIZE - stored + SPARE);
  expect(await tab.run(() => stored())).toMatchObject({ segments: 0 });
});

for (const [when, seen] of Object.entries({ 'in mid-file': MiB, 'at the end': SIZE })) {
  test(`a transform that fails ${when} costs no second download of what it has seen`, async ({ tab, server }) => {
    const { src } = scripted(server, 'f', () => CTR);
    await tab.run((left) => {
      const transform = ({ length }) => {
        left -= length;
        if (left <= 0) throw new Error('A wrong key.');
      };
      globalThis.wrong = () => new TransformStream({ transform });
    }, seen);
    expect((await finish(tab, { src, cipher: 'wrong' }, { resumeKey: 'k' })).error.code).toBe('integrity');
    const outcome = await finish(tab, { src }, { resumeKey: 'k' });
    expectPlain(outcome);
    expect(outcome.report.resumedBytes).toBeGreaterThanOrEqual(seen);
  });
}

for (const ending of ['a failure', 'stop()']) {
  test(`IndexedDB holds only ciphertext after ${ending}`, async ({ tab, server }) => {
    const end = 20 * MiB;
    const cut = gate();
    const { src } = scripted(server, 'f', (_, count) =>
      count ? { status: 404 } : { ...CTR, size: end + MiB, cutAt: end, linger: () => cut },
    );
    await start(tab, { src }, { resumeKey: 'k', connections: 1, retry: 0 });
    // By then the output has reached scratch storage too.
    await tab.run((end) => until(async () => (await stored()).bytes > end), end);
    await arrivalIn(tab, end);
    if (ending === 'stop()') await tab.run(() => latest.job.stop());
    else cut.open();
    expect((await outcomeIn(tab)).error).toBeDefined();
    const path = await tab.run(async () => {
      const database = await settle(indexedDB.open('tarhaul'));
      const segments = await settle(database.transaction('segments').objectStore('segments').getAll());
      return upload(new Blob(segments.map(({ blob }) => blob)));
    });
    const held = readFileSync(path);
    expect(held.length).toBeGreaterThan(end - MiB);
    expect(fingerprint(held)).toBe(fingerprint(sealCtr(content('f', held.length))));
  });
}

test('plaintext that a reload leaves in scratch storage goes with the next job', async ({ tab, server }) => {
  const { src } = scripted(server, 'f', () => ({ ...CTR, size: 2 * SIZE, stallAt: SIZE }));
  await start(tab, { src }, { connections: 1 });
  await tab.run(() => until(async () => (await stored()).bytes > 2 ** 20));
  await tab.reload();
  await expect.poll(() => tab.run(() => download({ data: 'x' }).blob().then(stored))).toMatchObject({ segments: 0 });
});

test.describe('a file that changes on the server', () => {
  const NEW = content('new', SIZE);

  for (const options of [{}, { resumeKey: 'k' }, { form: 'tar', output: 'stream' }]) {
    test(`goes through a fresh transform with ${JSON.stringify(options)}`, async ({ tab, server }) => {
      const { src } = cutFile(tab, server, 'f', CTR, { seed: 'new' });
      expectPlain(await finish(tab, { src }, options), options.form, NEW);
    });
  }

  test('fails a stream that has passed its start on', async ({ tab, server }) => {
    const { src } = cutFile(tab, server, 'f', { ...CTR, size: 2 * SIZE, cuts: [SIZE + MiB] }, { seed: 'new' });
    await tab.run((src) => {
      globalThis.passed = 0;
      outputs.counted = async (job) => {
        for await (const chunk of job) passed += chunk.length;
      };
      begin({ src, pipeThrough: ctr }, {}, 'counted', download);
    }, src);
    expect((await outcomeIn(tab)).error).toMatchObject({
      code: 'network',
      message: expect.stringContaining('changed'),
    });
    expect(await tab.run(() => passed)).toBeGreaterThan(0);
  });

  test('between two runs is not mixed with what was stored', async ({ tab, server }) => {
    const { src } = cutFile(tab, server, 'f', CTR, { seed: 'new' });
    expect((await finish(tab, { src }, { resumeKey: 'k', retry: 0 })).error.code).toBe('network');
    const outcome = await finish(tab, { src }, { resumeKey: 'k', output: 'stream' });
    expectPlain(outcome, 'alone', NEW);
    expect(outcome.report.resumedBytes).toBe(0);
  });
});

test('a reader that stands still holds back the transform and its source', async ({ tab, server }) => {
  const { src } = scripted(server, 'f', () => ({ ...CTR, size: 512 * MiB }));
  const { bytes, storage } = await tab.run(async (src) => {
    const job = download({ src, pipeThrough: ctr });
    await job.stream().getReader().read();
    await sleep(1000);
    const told = { ...job.progress, ...job.report };
    job.cancel();
    return told;
  }, src);
  // Ranges may reach 48 MiB ahead.
  expect(bytes).toBeLessThan(64 * MiB);
  expect(storage).toBe('none');
  await expect.poll(() => server.open.size).toBe(0);
});

test.describe('a bad tag', () => {
  test.beforeEach(({ server }) => {
    const bytes = Buffer.concat(sealGcm(content('f', 2 * SIZE)));
    bytes[CUT] ^= 1;
    server.file('f', bytes.length, { bytes, stallAt: 5 * MiB });
  });

  test('fails the job with that cause, closes the request and completes no file @core', async ({ tab, server }) => {
    const told = await tab.run(async () => {
      const calls = [];
      pickInto({ close: () => calls.push('close'), abort: () => calls.push('abort') });
      const saving = download({ src: '/f', name: 'f', pipeThrough: gcm }).save();
      const { code, entry, cause } = await saving.catch((error) => error);
      await until(() => calls.length);
      return { code, entry, cause: cause.name, calls };
    });
    expect(told).toEqual({ code: 'integrity', entry: 'f', cause: 'OperationError', calls: ['abort'] });
    await expect.poll(() => server.open.size).toBe(0);
  });

  test('skips the entry, and closes its request while the job goes on', async ({ tab, server }) => {
    const next = heldFile(server, 'next');
    await tab.run(() =>
      begin([{ src: '/f', pipeThrough: gcm }, '/next'], { onError: 'skip', connections: 1 }, 'stream'),
    );
    await expect.poll(() => server.requests('f').map(({ closed }) => closed)).toEqual([true]);
    next.release();
    const { path, report } = await outcomeIn(tab);
    expect(report.skipped).toMatchObject([{ name: 'f', code: 'integrity' }]);
    assertWhole(path, { next: content('next', SIZE) });
  });
});

test("bytes, a File, a stream and a Response's body go through a transform too", ({ tab, server }) =>
  forEachOutput(async (output) => {
    server.file('f', SIZE, CTR);
    const { path } = await tab.run(async (output) => {
      const bytes = await (await fetch('/f')).arrayBuffer();
      const sources = { bytes, stream: new Blob([bytes]).stream(), body: (await fetch('/f')).body, empty: '' };
      const inputs = Object.entries(sources).map(([name, data]) => ({ name, data, pipeThrough: ctr }));
      return attempt([...inputs, { data: new File([bytes], 'file'), pipeThrough: ctr }], {}, output);
    }, output);
    assertWhole(path, { bytes: PLAIN, stream: PLAIN, body: PLAIN, empty: '', file: PLAIN }, ['GNU tar']);
  }));

test('a pipeThrough that gives no fresh transform of bytes is bad input', async ({ tab }) => {
  const codes = await tab.run(() => {
    const used = new TransformStream();
    used.readable.getReader();
    const wrong = [new TransformStream(), () => {}, () => used, () => new TextDecoderStream()];
    return Promise.all(
      wrong.map(async (pipeThrough) => (await failure(download({ data: 'x', pipeThrough }).blob())).code),
    );
  });
  expect(codes).toEqual(Array(4).fill('invalid-input'));
});
