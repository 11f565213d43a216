import assert from 'node:assert/strict';
import { openSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { content, GiB, MiB } from '../support/content.js';
import { assertSoundZip, python, run, SEVEN_ZIP, scratch } from '../support/judge.js';
import { inColdBrowser } from '../support/large.js';
import { sendFile } from '../support/server.js';
import { javaUnzip } from '../support/unzippers.js';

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

test('a deflated entry of 5 GiB passes 7-Zip, Python and Java', (t) =>
  inColdBrowser(t, [['huge', 5 * GiB]], {}, async ({ tab, measure, urls }) => {
    const download = tab.page.waitForEvent('download');
    const { growth } = await measure(
      (urls) =>
        bundle([...urls, { name: 'after', data: 'text '.repeat(999) }], { deflate: true }).save('large.zip', {
          via: 'streamsaver',
          streamSaverUrl: '/streamsaver/mitm.html',
        }),
      urls,
    );
    const path = await (await download).path();
    assertSoundZip(path);
    assert.match(`${run(SEVEN_ZIP, ['l', '-slt', path, 'huge'])}`, /Method = Deflate/);
    const listing = run('java', javaUnzip(), { stdio: [openSync(path), 'pipe', 'pipe'] });
    assert.equal(`${listing}`, `huge ${5 * GiB}\nafter 4995\n`);
    assert(growth <= 300, `memory grew by ${growth} MiB`);
  }));

test('one small file is read from a remote zip of 1 GiB with less than 1 MiB sent', (t) =>
  inColdBrowser(t, [], {}, async ({ tab, server }) => {
    const path = join(scratch(), 'a.zip');
    const script = `import sys, zipfile
with zipfile.ZipFile(sys.argv[1], 'w') as archive:
    for index in range(1024): archive.writestr(f'photos/{index}.jpg', bytes(2 ** 20))
    archive.writestr('notes.txt', 'hello', zipfile.ZIP_DEFLATED)`;
    python(script, path);
    const bytes = readFileSync(path);
    const url = server.route('/a.zip', (request, response) => {
      if (request.method === 'HEAD')
        return response.writeHead(200, { etag: '"1"', 'content-length': bytes.length }).end();
      return sendFile(request, response, { bytes, size: bytes.length, etag: '"1"' });
    });
    assert.equal(
      await tab.run(async (url) => (await readEntry(url, 'notes.txt', { formats: [zip] })).text(), url),
      'hello',
    );
    t.diagnostic(`${server.sent()} bytes were sent`);
    assert(bytes.length > GiB && server.sent() < MiB);
  }));
