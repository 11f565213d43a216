import { madeBy } from '../../support/archives.js';
import { expect, test } from '../../support/fixtures.js';
import { assertWhole, SEVEN_ZIP } from '../../support/judge.js';
import { byPython, ZIP_FILES } from '../../support/zips.js';

const serve = (server, bytes) => server.route('/a.zip', (_, response) => response.end(bytes));

test('deflated and encrypted zips are read, and a changed byte is "corrupt" @core', async ({ tab, server }) => {
  const repack = (bytes) =>
    tab.run(
      async (url) => {
        const job = bundle(entries(await (await fetch(url)).blob(), { formats: [zip], password: 'secret' }));
        return job.blob().then(upload, ({ code }) => code);
      },
      serve(server, bytes),
    );
  for (const flags of [[], ['-psecret', '-mem=AES256'], ['-psecret', '-mem=ZipCrypto']]) {
    const bytes = madeBy(SEVEN_ZIP, ['a', '-mx=1', ...flags], ZIP_FILES);
    assertWhole(await repack(bytes), ZIP_FILES, ['GNU tar']);
    bytes[2000] ^= 1;
    expect(await repack(bytes)).toBe('corrupt');
  }
});

test("PowerShell's backslashes are extracted as folders @chromium", async ({ tab, server }) => {
  const bytes = byPython(String.raw`
for name, data in [('top\\sub\\', ''), ('top\\sub\\a.txt', 'a')]:
  info = ZipInfo(name); info.create_system = 0; z.writestr(info, data); info.external_attr = 0`);
  const path = await tab.run(
    async (url) => {
      const root = await navigator.storage.getDirectory();
      await extract(url, root, { formats: [zip] });
      return (await attempt(root)).path;
    },
    serve(server, bytes),
  );
  assertWhole(path, { 'top/sub/a.txt': 'a' });
});
