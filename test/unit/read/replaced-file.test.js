import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { download } from 'tarhaul';
import { content, KiB, MiB } from '../../support/content.js';
import { seeded } from '../../support/random.js';
import { sendFile, startServer } from '../../support/server.js';

const OLD = 'Tue, 02 Jan 2024 03:04:05 GMT';

/** As a page sees another origin that exposes nothing. */
async function hiding(url, init) {
  const response = await fetch(url, init);
  const headers = new Headers([...response.headers].filter(([name]) => /content-length|last-modified/.test(name)));
  return Object.defineProperties(response, { headers: { value: headers }, type: { value: 'cors' } });
}

test('a file that is replaced under the same date and length, over several connections, is one version', async (t) => {
  const server = await startServer();
  t.after(server.close);
  const attempt = async (seed) => {
    const random = seeded(seed);
    const replacedAt = 2 + random.below(5);
    const src = server.route(`/f${seed}`, async (request, response, count) => {
      await sleep(random.below(10));
      const version = count < replacedAt ? 'old' : 'new';
      return sendFile(request, response, {
        seed: version,
        size: MiB,
        etag: '',
        modified: OLD,
        step: 32 * KiB,
        delay: 4,
      });
    });
    const options = { connections: 4, retry: { limit: 20, delay: 1 }, fetch: random.pick([hiding, hiding, undefined]) };
    const bytes = Buffer.from(await (await download(src, options).blob()).arrayBuffer());
    assert(
      ['old', 'new'].some((version) => bytes.equals(content(version, MiB))),
      `seed ${seed}`,
    );
  };
  for (let first = 0; first < 60; first += 10) {
    await Promise.all(Array.from({ length: 10 }, (_, index) => attempt(first + index)));
  }
});
