import assert from 'node:assert/strict';
import { test } from 'node:test';
import { content, GiB, MiB } from '../support/content.js';
import { assertSoundZip, python, run, SEVEN_ZIP } from '../support/judge.js';
import { inColdBrowser } from '../support/large.js';

test("a zip with a 5 GiB entry passes 7-Zip's and Python's tests", (t) =>
  inColdBrowser(
    t,
    [
      ['before', MiB],
      ['huge', 5 * GiB],
      ['after', MiB],
    ],
    {},
    async ({ tab, measure, urls }) => {
      const download = tab.page.waitForEvent('download');
      await measure(
        (urls) =>
          bundle(urls, { format: zip }).save('large.zip', {
            via: 'streamsaver',
            streamSaverUrl: '/streamsaver/mitm.html',
          }),
        urls,
      );
      const path = await (await download).path();
      assertSoundZip(path);
      assert.equal(
        +python('import sys, zipfile; print(zipfile.ZipFile(sys.argv[1]).getinfo("huge").file_size)', path),
        5 * GiB,
      );
      assert(run(SEVEN_ZIP, ['x', '-so', path, 'after']).equals(content('after', MiB)));
    },
  ));
