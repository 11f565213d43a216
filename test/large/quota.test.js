// 1 GiB of files under a quota of 200 MiB.
import assert from 'node:assert/strict';
import { createReadStream } from 'node:fs';
import { test } from 'node:test';
import { MiB } from '../support/content.js';
import { assertLargeTar } from '../support/judge.js';
import { assertEveryFileOnce, namesOf } from '../support/parts.js';
import { findFirefox } from '../support/programs.js';
import { underQuota } from '../support/quota.js';
import { startServer } from '../support/server.js';

const QUOTA = 200 * MiB;
const filesOf = (count) => Array.from({ length: count }, (_, index) => [`f${index}`, (1024 * MiB) / count]);

async function served(t, engine, files, fileOptions, work) {
  const server = await startServer();
  t.after(server.close);
  const urls = files.map(([name, size]) => server.file(name, size, fileOptions));
  await underQuota(engine, server.url, QUOTA, (browser) => work({ ...browser, server, urls }));
}

const IN_PARTS = [
  ['all.zip', 32, 'auto', {}],
  ['all.tar', 16, 150 * MiB, { resumeKey: 'k' }],
  ['all.tar', 64, 'auto', { onError: 'skip' }, { length: false }],
];

for (const engine of ['chromium', 'firefox']) {
  const skip = engine === 'firefox' && !findFirefox() && 'Firefox is not installed';

  for (const [name, count, partSize, options, fileOptions] of IN_PARTS) {
    const title = `${engine}: ${count} files as ${name} in parts of ${partSize}, ${JSON.stringify({ ...options, ...fileOptions })}`;
    test(title, { skip }, (t) =>
      served(t, engine, filesOf(count), fileOptions, async ({ tab, saved, urls }) => {
        const parts = await tab.run(
          async ([urls, options, name, partSize]) => {
            const job = bundle(urls, options);
            await job.save(name, { partSize, via: 'download' });
            return job.report.parts.map((part) => part.name);
          },
          [urls, options, name, partSize],
        );
        t.diagnostic(`${parts.length} parts`);
        assert(parts.length >= 6);
        const paths = await saved(parts.length);
        assert.deepEqual(namesOf(paths), parts);
        assertEveryFileOnce(paths, filesOf(count));
      }),
    );
  }

  for (const [count, options] of [[1], [32], [32, { onError: 'skip' }], [32, { storage: 'opfs' }]]) {
    test(`${engine}: ${count} files stream with a resumeKey, ${JSON.stringify(options ?? {})}`, { skip }, (t) =>
      served(t, engine, filesOf(count), {}, async ({ tab, saved, urls, server }) => {
        const resumable = await tab.run(
          async ([urls, options]) => {
            const seen = new Set();
            const job = bundle(urls, {
              ...options,
              resumeKey: 'k',
              onProgress: ({ resumable }) => seen.add(resumable),
            });
            await job.save('all.tar', { via: 'streamsaver', streamSaverUrl: '/streamsaver/mitm.html' });
            return [...seen];
          },
          [urls, options],
        );
        assert.deepEqual(resumable, [true, false]);
        await assertLargeTar(createReadStream((await saved())[0]), filesOf(count));
        t.diagnostic(`${server.log.length} requests`);
      }),
    );
  }
}
