// A bucket lists a folder as an empty object whose key ends in a slash.
import { content } from '../../support/content.js';
import { attemptIn, forEachOutput } from '../../support/downloads.js';
import { expect, test } from '../../support/fixtures.js';
import { assertWhole, members } from '../../support/judge.js';

const A = content('a', 9);

for (const [what, given] of Object.entries({ 'a marker': {}, 'a marker with its size': { size: 0 } })) {
  test(`${what} is a directory, before its files, after them and alone`, ({ tab, server }) =>
    forEachOutput(async (output) => {
      const src = server.file('marker', 0, { headers: { 'content-type': 'application/x-directory' } });
      const marker = (name) => ({ name, src, ...given });
      const file = (name) => ({ name, src: server.file('a', 9) });
      const list = [marker('photos/'), file('photos/a'), file('late/a'), marker('late/'), marker('photos/empty/')];
      const { error, path, report } = await attemptIn(tab, list, {}, output);
      expect(error).toBeUndefined();
      assertWhole(path, { 'photos/a': A, 'late/a': A, 'photos/empty/': '' });
      expect(members(path)[0]).toMatchObject({ name: 'photos', type: '5', mode: 0o755 });
      expect(report.renamed).toEqual([]);
    }));
}

test('a marker is a directory in a zip', async ({ tab, server }) => {
  const list = [
    { name: 'photos/', src: server.file('marker', 0) },
    { name: 'photos/a', src: server.file('a', 9) },
  ];
  assertWhole((await attemptIn(tab, list, { format: 'zip' })).path, { 'photos/a': A }, ['7-Zip', 'zipfile']);
});
