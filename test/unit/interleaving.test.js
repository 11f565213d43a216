// Real sockets deliver in much the same order each time. Here the seed decides every chunk's size and turn.
// INTERLEAVINGS=20000 runs that many seeds.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { download } from 'tarhaul';
import { content, KiB } from '../support/content.js';
import { seeded } from '../support/random.js';

const SEEDS = Number(process.env.INTERLEAVINGS || 300);
const BATCH = 20;

function plan(random) {
  const size = 300 * KiB + random.pick([0, 212 * KiB, random.below(400 * KiB)]);
  const newSize = random.chance(0.7) ? size : 300 * KiB + random.below(400 * KiB);
  return {
    versions: [content('old', size), content('new', newSize)],
    replacedAt: random.chance(0.6) ? 1 + random.below(8) : Infinity,
    etag: random.chance(0.3),
    hidden: random.chance(0.6),
    cuts: random.pick([0, 0, 2, 5]),
    step: random.pick([8 * KiB, 32 * KiB, undefined, undefined]),
    connections: random.pick([2, 4, 6]),
    output: random.pick(['blob', 'stream']),
  };
}

/** A `fetch` that answers as a server with ranges does. */
function serve({ versions, replacedAt, etag, hidden, cuts, step }, random) {
  let requests = 0;
  const dawdle = async (most) => {
    for (let turns = random.below(most); turns; turns--) await nextTurn();
  };
  return async (url, init) => {
    const { headers: asked, signal } = new Request(url, init);
    const version = Number(requests++ >= replacedAt);
    const file = versions[version];
    const [range, first = 0, last] = /(\d+)-(\d*)/.exec(asked.get('range')) ?? [];
    let at = Number(first);
    const end = Math.min(file.length, last ? Number(last) + 1 : Infinity);
    const headers = { 'content-length': end - at, 'last-modified': 'Tue, 02 Jan 2024 03:04:05 GMT' };
    if (etag && !hidden) headers.etag = `"${version}"`;
    if (range && !hidden) headers['content-range'] = `bytes ${at}-${end - 1}/${file.length}`;
    const cutAt = random.chance(0.4) && cuts-- > 0 ? at + random.below(end - at) : Infinity;
    const slowness = 1 + random.below(12);
    const body = new ReadableStream({
      async pull(controller) {
        await dawdle(slowness);
        signal.throwIfAborted();
        if (at >= cutAt) throw new TypeError('terminated');
        if (at === end) return controller.close();
        const to = Math.min(end, cutAt, at + (step ?? 1 + random.below(20 * KiB)));
        controller.enqueue(new Uint8Array(file.subarray(at, to)));
        at = to;
      },
    });
    await dawdle(20);
    const response =
      at < end ? new Response(body, { status: range ? 206 : 200, headers }) : new Response(null, { status: 416 });
    return Object.defineProperty(response, 'type', { value: hidden ? 'cors' : 'basic' });
  };
}

async function attempt(seed) {
  const random = seeded(seed);
  const { versions, replacedAt, connections, output, ...rest } = plan(random);
  const story = `seed ${seed}: ${JSON.stringify({ replacedAt, connections, output, ...rest })}`;
  const fetch = serve({ versions, replacedAt, ...rest }, random);
  const signal = AbortSignal.timeout(30_000);
  const job = download('http://localhost/file.bin', { connections, retry: { limit: 20, delay: 1 }, fetch, signal });
  const bytes = await new Response(await job[output]()).arrayBuffer().then(Buffer.from, (error) => error);
  if (bytes instanceof Error) {
    // Only a stream, which cannot take back its start, may give up on a file that has changed.
    assert(output === 'stream' && replacedAt < Infinity && /changed/.test(bytes.message), `${story}: ${bytes}`);
  } else {
    assert(
      versions.some((version) => version.equals(bytes)),
      story,
    );
  }
}

test('in any order of chunks, cuts and a replacement, several connections give one whole version', async () => {
  for (let first = 0; first < SEEDS; first += BATCH) {
    await Promise.all(Array.from({ length: BATCH }, (_, index) => attempt(first + index)));
  }
});
