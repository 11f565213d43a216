// Nodes behind one address that each give the same file an ETag of their own.
import {
  arrivalIn,
  attemptIn,
  beginIn,
  CUT,
  cutFile,
  expectWhole,
  forEachOutput,
  outcomeIn,
  scripted,
} from '../../support/downloads.js';
import { expect, test } from '../../support/fixtures.js';

/** Pauses at `CUT` on one node, and resumes on another, which serves `seed`. */
async function pauseAcrossNodes(tab, server, seed, output) {
  let node = { etag: '"node-1"' };
  const { src } = scripted(server, 'f', (_, count) => (count ? node : { ...node, stallAt: CUT }));
  await beginIn(tab, [src], {}, output);
  await arrivalIn(tab, CUT);
  await tab.run(() => latest.job.pause());
  await expect.poll(() => server.open.size, { intervals: [20] }).toBe(0);
  node = { etag: '"node-2"', seed };
  await tab.run(() => latest.job.resume());
  return outcomeIn(tab);
}

test('a file is whole when another node answers after a pause', ({ tab, server }) =>
  forEachOutput(async (output) => expectWhole(await pauseAcrossNodes(tab, server, 'f', output), { f: 'f' })));

test('a file is whole when every request after a cut meets another node', ({ tab, server }) =>
  forEachOutput(async (output) => {
    const { src } = cutFile(tab, server, 'f', {}, (_, count) => ({ etag: `"node-${count}"` }));
    expectWhole(await attemptIn(tab, [src], {}, output), { f: 'f' });
  }));

test('a file that the other node has in another version is never a mixture', ({ tab, server }) =>
  forEachOutput(async (output) => {
    const outcome = await pauseAcrossNodes(tab, server, 'new', output);
    if (output === 'blob') expectWhole(outcome, { f: 'new' });
    else expect(outcome.error).toMatchObject({ code: 'network', message: expect.stringContaining('changed') });
  }));
