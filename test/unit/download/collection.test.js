import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setImmediate, setTimeout as sleep } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { bundle } from 'tarhaul';

setFlagsFromString('--expose-gc');
const collect = runInNewContext('gc');

test('a finished job whose src is a function is collected, with its headers', async () => {
  async function finish() {
    const headers = { authorization: 'Bearer secret' };
    const inputs = Array.from({ length: 30 }, (_, index) => ({
      name: `${index}`,
      src: () => sleep(30, `https://files.test/${index}`),
    }));
    const fetch = () => setImmediate(new Response('text'));
    await bundle(inputs, { fetch, fetchOptions: { headers }, concurrency: 20 }).blob();
    return new WeakRef(headers);
  }
  const headers = await finish();
  for (let tries = 0; tries < 50 && headers.deref(); tries++) {
    await sleep(20);
    collect();
  }
  assert.equal(headers.deref(), undefined);
});
