// What a job does where the quota is smaller than its archive.
import { readFileSync } from 'node:fs';
import { content, KiB, MiB } from '../../support/content.js';
import { serveElement } from '../../support/element.js';
import { expect, test } from '../../support/fixtures.js';
import { assertWhole } from '../../support/judge.js';
import { assertEveryFileOnce, filesOf, serve } from '../../support/parts.js';
import { underQuota } from '../../support/quota.js';

const QUOTA = 100 * MiB;
const turns = (updates) => [...new Set(updates.map(({ resumable }) => resumable))];

test.describe('@core', () => {
  test.skip(({ engine }) => engine === 'webkit', 'Its quota cannot be lowered.');
  test.describe.configure({ timeout: 90_000 });

  test('parts take turns in the quota', ({ engine, server }) =>
    underQuota(engine, server.url, QUOTA, async ({ tab, saved }) => {
      const files = filesOf(16, 16 * MiB);
      const urls = serve(server, files);
      const count = await tab.run(async (urls) => {
        const job = bundle(urls);
        await job.save('all.zip', { partSize: 'auto', via: 'download' });
        return job.report.parts.length;
      }, urls);
      expect(count).toBeGreaterThanOrEqual(4);
      assertEveryFileOnce(await saved(count), files);
      expect(server.log).toHaveLength(16);
    }));

  test('link downloads in a row take turns in it too', ({ engine, server }) =>
    underQuota(engine, server.url, QUOTA, async ({ tab, saved }) => {
      const files = filesOf(4, 40 * MiB);
      await tab.run(
        async (urls) => {
          for (const [index, url] of urls.entries()) await bundle([url]).save(`${index}.tar`, { via: 'download' });
        },
        serve(server, files),
      );
      assertEveryFileOnce(await saved(4), files);
    }));

  test('a stream gives up its resumeKey and goes on', ({ engine, server }) =>
    underQuota(engine, server.url, QUOTA / 4, async ({ tab }) => {
      const urls = serve(server, filesOf(2, 40 * MiB));
      const { path, updates } = await tab.run((urls) => attempt(urls, { resumeKey: 'k' }, 'stream'), urls);
      assertEveryFileOnce([path], filesOf(2, 40 * MiB));
      expect(turns(updates)).toEqual([true, false]);
      expect(await tab.run(() => storedJobs())).toEqual([]);
    }));
});

test.describe('where the browser tells its quota @firefox', () => {
  test('known sizes that cannot fit fail before a request, and the error names the ways out', ({ engine, server }) =>
    underQuota(engine, server.url, QUOTA, async ({ tab }) => {
      const errors = await tab.run(
        async ([src, size]) => {
          const save = (inputs, partSize) => failure(bundle(inputs).save('a.zip', { via: 'download', partSize }));
          const large = [
            { name: 'small', src, size: 1 },
            { name: 'large', src, size: 3 * size },
          ];
          return [await save([1, 2, 3].map(() => ({ src, size }))), await save(large, 'auto')];
        },
        [server.file('f', 40 * MiB), 40 * MiB],
      );
      expect(errors).toMatchObject([
        { code: 'storage', message: expect.stringMatching(/needs 120 MiB.*allows 100 MiB.*partSize.*StreamSaver/) },
        { code: 'storage', entry: 'large', message: expect.stringMatching(/needs 120 MiB.*StreamSaver/) },
      ]);
      expect(server.log).toEqual([]);
    }));

  test('a Content-Length beyond it fails a Blob at once, but what is compressed or picked is not refused', ({
    engine,
    server,
  }) =>
    underQuota(engine, server.url, 20 * MiB, async ({ tab }) => {
      const { error } = await tab.run((url) => attempt([url]), server.file('f', 60 * MiB, { stallAt: 64 * KiB }));
      expect(error).toMatchObject({ code: 'storage', entry: 'f' });
      const paths = await tab.run(async (size) => {
        const zeros = new Uint8Array(size);
        const gzipped = await attempt([{ name: 'f', data: zeros }], { gzip: true });
        return [gzipped.path, (await attempt([new File([zeros], 'f')])).path];
      }, 30 * MiB);
      for (const path of paths) assertWhole(path, { f: Buffer.alloc(30 * MiB) }, ['GNU tar']);
    }));
});

test('the element saves parts by itself @firefox', ({ engine, server }) =>
  underQuota(engine, server.url, 60 * MiB, async ({ tab, saved }) => {
    const files = filesOf(4, 16 * MiB);
    const count = await tab.run(
      async ([script, inputs]) => {
        await import(script);
        const element = Object.assign(document.body.appendChild(document.createElement('tarhaul-download')), {
          inputs,
        });
        return new Promise((resolve, reject) => {
          element.addEventListener('tarhaul-end', ({ detail }) => resolve(detail.parts.length));
          element.addEventListener('tarhaul-error', ({ detail }) => reject(detail));
          element.start();
        });
      },
      [serveElement(server), serve(server, files)],
    );
    expect(count).toBeGreaterThanOrEqual(2);
    assertEveryFileOnce(await saved(count), files);
  }));

test('an archive that the element keeps for Save again gives way to the next @firefox', ({ engine, server }) =>
  underQuota(engine, server.url, 60 * MiB, async ({ tab, saved }) => {
    await tab.run(
      async ([script, inputs]) => {
        await import(script);
        for (const filename of ['1.tar', '2.tar']) {
          const element = document.body.appendChild(document.createElement('tarhaul-download'));
          await new Promise((resolve, reject) => {
            element.addEventListener('tarhaul-end', resolve);
            element.addEventListener('tarhaul-error', ({ detail }) => reject(detail));
            Object.assign(element, { filename, inputs }).start();
          });
        }
      },
      [serveElement(server), [server.file('f', 36 * MiB)]],
    );
    for (const path of await saved(2)) assertWhole(path, { f: content('f', 36 * MiB) }, ['GNU tar']);
  }));

test.describe('@chromium', () => {
  const limit = async ({ page }, origin, quotaSize) =>
    (await page.context().newCDPSession(page)).send('Storage.overrideQuotaForOrigin', { origin, quotaSize });

  for (const storage of ['indexeddb', 'opfs']) {
    for (const quota of [1, 12 * MiB]) {
      test(`a resumeKey fails no save by picker in ${storage} with ${quota} bytes of quota`, async ({
        tab,
        server,
      }) => {
        await limit(tab, server.url, quota);
        const urls = serve(server, filesOf(3, 9 * MiB));
        const { path, updates } = await tab.run(
          ([urls, storage]) => attempt(urls, { resumeKey: 'k', storage }, 'save'),
          [urls, storage],
        );
        assertEveryFileOnce([path], filesOf(3, 9 * MiB));
        expect(updates.at(-1).resumable).toBe(false);
        expect(server.log).toHaveLength(3);
      });
    }

    test(`what an earlier run stored in ${storage} gives its room to the rest`, async ({ tab, server }) => {
      await limit(tab, server.url, 30 * MiB);
      const files = filesOf(4, 20 * MiB);
      const urls = serve(server, files);
      server.file('f1', 20 * MiB, { status: 404 }, {});
      const run = (onError) =>
        tab.run(
          ([urls, options]) => attempt(urls, options, 'stream'),
          [urls, { resumeKey: 'k', storage, onError, concurrency: 1 }],
        );
      expect((await run('fail')).error.code).toBe('http');
      const { path, report } = await run('skip');
      assertEveryFileOnce([path], files);
      expect(report.resumedBytes).toBe(20 * MiB);
    });
  }

  test('a transform goes on when its source can no longer be kept', async ({ tab, server }) => {
    await limit(tab, server.url, 20 * MiB);
    const path = await tab.run(
      async (src) =>
        upload(await outputs.stream(download({ src, pipeThrough: () => new TransformStream() }, { resumeKey: 'k' }))),
      server.file('f', 50 * MiB),
    );
    expect(readFileSync(path).equals(content('f', 50 * MiB))).toBe(true);
  });

  test("a Blob drops a resume's copies where they take its room", async ({ tab, server }) => {
    await limit(tab, server.url, 100 * MiB);
    const files = filesOf(4, 16 * MiB);
    const { path, updates } = await tab.run(
      (urls) =>
        attempt(
          urls.map((src) => ({ src, pipeThrough: () => new TransformStream() })),
          { resumeKey: 'k' },
        ),
      serve(server, files),
    );
    assertEveryFileOnce([path], files);
    expect(turns(updates)).toEqual([true, false]);
  });

  test("Chromium's made-up estimate refuses nothing", async ({ tab, server }) => {
    const outcome = await tab.run(
      async (src) => {
        const { quota } = await navigator.storage.estimate();
        return failure(bundle([{ src, size: 2 * quota }]).blob());
      },
      server.file('f', 1),
    );
    expect(outcome.code).toBe('size-mismatch');
  });
});

test('resumable says whether a reload could carry on', async ({ tab, server }) => {
  const told = await tab.run(
    async (url) => {
      const all = [];
      for (const options of [{ resumeKey: 'k' }, {}, { resumeKey: 'k', storage: 'memory' }])
        all.push((await attempt([url], options)).updates.at(-1).resumable);
      return all;
    },
    server.file('f', 10),
  );
  expect(told).toEqual([true, false, false]);
});
