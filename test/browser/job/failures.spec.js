// What is told, and what is kept, when a job ends without its archive.
import { attemptIn, expectWhole, forEachOutput, heldFile, SIZE, SPARE, scripted } from '../../support/downloads.js';
import { expect, test } from '../../support/fixtures.js';

for (const ending of ['a failure', 'cancel', 'stop', 'a signal']) {
  test(`onProgress is told "ended" once, and last, after ${ending}`, ({ tab, server }) =>
    forEachOutput(async (output) => {
      const { src } = heldFile(server, 'f');
      const told = await tab.run(
        async ([src, ending, output]) => {
          const told = [];
          const controller = new AbortController();
          const job = bundle([ending === 'a failure' ? '/missing' : src], {
            signal: controller.signal,
            onProgress: ({ state, fraction }) => told.push({ state, fraction }),
          });
          const result = failure(outputs[output](job));
          if (ending !== 'a failure') await until(() => job.progress.bytes > 0);
          if (ending === 'a signal') controller.abort();
          else job[ending]?.();
          await result;
          await sleep(150);
          return told;
        },
        [src, ending, output],
      );
      expect(told.map(({ state }) => state).filter((state) => state === 'ended')).toEqual(['ended']);
      expect(told.at(-1).state).toBe('ended');
      expect(told.at(-1).fraction).toBeLessThan(1);
    }));
}

for (const way of ['pipeTo', 'save']) {
  test(`stored bytes stay when the sink of ${way} fails in close()`, async ({ tab, server }) => {
    const { src, sent } = scripted(server, 'f', () => ({}));
    const error = await tab.run((way) => {
      const sink = { close: () => Promise.reject(new Error('The disk is full')) };
      const job = bundle(['/f'], { resumeKey: 'job' });
      pickInto(sink);
      return failure(way === 'save' ? job.save('a.tar') : job.stream().pipeTo(new WritableStream(sink)));
    }, way);
    expect(error.name).not.toBe('no failure');
    expectWhole(await attemptIn(tab, [src], { resumeKey: 'job' }), { f: 'f' });
    expect(sent()).toBeLessThan(SIZE + SPARE);
  });
}

test('stored bytes go when the sink of pipeTo closes', async ({ tab, server }) => {
  server.file('f', SIZE);
  await tab.run(() => bundle(['/f'], { resumeKey: 'job' }).stream().pipeTo(new WritableStream()));
  await expect.poll(() => tab.run(() => storedJobs())).toEqual([]);
});
