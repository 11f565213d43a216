// A trial of more connections goes by throughput, which on a real clock depends on what else the machine is doing.
import assert from 'node:assert/strict';
import { describe } from 'node:test';
import { content, MiB } from '../../support/content.js';
import { HIDDEN, OLD } from '../../support/downloads.js';
import { shapedLink } from '../../support/link.js';
import { assertArchive } from '../../support/virtual/assertions.js';
import { testEachOutput } from '../../support/virtual/test.js';

const SIZE = 24 * MiB;
const PREFLIGHT = { ...HIDDEN, 'access-control-allow-headers': 'authorization, range' };
/** What an origin may spend on finding out that more connections gain nothing. */
const TRIAL = 2;

describe('a file from another origin, over a link that one connection fills', () => {
  async function requestsFor({ tab, other }, options) {
    const send = shapedLink({ latency: 10, connectionRate: Infinity, linkRate: 4 * MiB }, Date.now);
    const src = other.route('/f', (request, response) =>
      request.method === 'OPTIONS'
        ? response.writeHead(204, PREFLIGHT).end()
        : send(request, response, { seed: 'f', size: SIZE, headers: HIDDEN, modified: OLD }),
    );
    assertArchive(await tab.attempt([src], options), { f: content('f', SIZE) });
    return other.log;
  }

  /** A stream asks for a small range too, to prove the length. */
  const countFor = (output) => 1 + TRIAL + (output === 'blob' ? 0 : 1);

  testEachOutput('costs one plain request and a trial', async (context) => {
    const log = await requestsFor(context);
    assert.equal(log[0].headers.range, undefined);
    assert.equal(log.length, countFor(context.output));
  });

  testEachOutput('costs no more preflights than that with Authorization', async (context) => {
    const log = await requestsFor(context, { fetchOptions: { headers: { authorization: 'Bearer 1' } } });
    for (const kind of ['OPTIONS', 'GET']) {
      assert.equal(log.filter(({ method }) => method === kind).length, countFor(context.output), kind);
    }
  });
});
