import { content, MiB } from '../../support/content.js';
import { attemptIn, expectLargeWhole, expectWhole, forEachOutput } from '../../support/downloads.js';
import { OUTPUTS, test } from '../../support/fixtures.js';

/** Gives a blob: URL of the served file for each name. */
const asObjectUrls = (tab, src, names) =>
  tab.run(
    async ([src, names]) => {
      const blob = await (await fetch(src)).blob();
      return names.map((name) => ({ name, src: URL.createObjectURL(blob) }));
    },
    [src, names],
  );

for (const output of OUTPUTS) {
  test(`a large blob: URL comes to ${output} with resumeKey`, async ({ tab, server }) => {
    const size = 66 * MiB;
    const list = await asObjectUrls(tab, server.file('f', size), ['f']);
    await expectLargeWhole(await attemptIn(tab, list, { resumeKey: 'job' }, output), [['f', size]]);
  });
}

test('blob: and data: URLs are whole where several connections are asked for @core', ({ tab, server }) =>
  forEachOutput(async (output) => {
    const bytes = content('f', MiB);
    const list = [
      ...(await asObjectUrls(tab, server.file('f', MiB), ['a', 'b'])),
      { name: 'c', src: `data:application/octet-stream;base64,${bytes.toString('base64')}` },
    ];
    expectWhole(await attemptIn(tab, list, { resumeKey: 'job', connections: 4 }, output), {
      a: bytes,
      b: bytes,
      c: bytes,
    });
  }));
