import assert from 'node:assert/strict';
import { readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import { list } from 'tarhaul/read';
import { formats, madeBy, treeOf } from '../../support/archives.js';
import { content, KiB, MiB } from '../../support/content.js';
import { makeFolder } from '../../support/folder.js';
import { asTree, run, SEVEN_ZIP } from '../../support/judge.js';
import { CENTRAL, SMALL_FILES, ZIP_FILES } from '../../support/zips.js';

const password = 'secret';
const sevenZip = (...flags) => [SEVEN_ZIP, ['a', `-p${password}`, ...flags]];
/** It writes AE-1, where 7-Zip writes AE-2. */
const bsdtar = (cipher) => [
  'bsdtar',
  ['--format=zip', `--options=zip:encryption=${cipher}`, '--passphrase', password, '-cf'],
];

const WRITERS = {
  'AES-128 by 7-Zip': sevenZip('-mem=AES128'),
  'AES-192 by 7-Zip': sevenZip('-mem=AES192'),
  'AES-256 by 7-Zip': sevenZip('-mem=AES256'),
  'AES-256 with Deflate64': sevenZip('-mem=AES256', '-mm=Deflate64'),
  'AES-128 by bsdtar': bsdtar('aes128'),
  'AES-256 by bsdtar': bsdtar('aes256'),
  'ZipCrypto by zip': ['zip', ['-q', '-P', password]],
  'ZipCrypto by 7-Zip': sevenZip('-mem=ZipCrypto'),
  'ZipCrypto by bsdtar': bsdtar('zipcrypt'),
};

for (const [title, [tool, flags]] of Object.entries(WRITERS)) {
  describe(title, () => {
    const bytes = madeBy(tool, flags, ZIP_FILES);

    test('is read with its password, and listed without', async () => {
      assert.deepEqual(await treeOf(bytes, { password }), asTree(ZIP_FILES));
      assert.equal((await list(bytes, { formats })).length, Object.keys(ZIP_FILES).length);
    });

    test('a missing and a wrong password are named', async () => {
      await assert.rejects(treeOf(bytes), { code: 'unsupported', message: /option password/ });
      // The salt is random, so any one wrong password may pass the first test.
      const errors = await Promise.all([...'abcd'].map((wrong) => treeOf(bytes, { password: wrong }).catch((e) => e)));
      assert(errors.some(({ code, message }) => code === 'invalid-input' && /password is wrong/.test(message)));
    });

    test('a changed byte is "corrupt"', async () => {
      const changed = Buffer.from(bytes);
      changed[600 * KiB] ^= 1;
      await assert.rejects(treeOf(changed, { password }), { code: 'corrupt', entry: 'large' });
    });
  });
}

test('a change to nothing but the authentication code is "corrupt"', async () => {
  for (const flag of ['-mm=Copy', '-mm=Deflate', '-mm=Deflate64']) {
    for (const size of [KiB, MiB / 2]) {
      const bytes = madeBy(...sevenZip('-mem=AES256', flag), { a: content('a', size).toString('hex') });
      bytes[bytes.lastIndexOf(CENTRAL) - 1] ^= 1;
      await assert.rejects(treeOf(bytes, { password }), { code: 'corrupt', entry: 'a' });
    }
  }
});

test("a wrong password that passes ZipCrypto's test is still suspected", async () => {
  for (const level of ['-0', '-9']) {
    const bytes = madeBy('zip', ['-q', level, '-P', password], { text: SMALL_FILES.text });
    let error = { code: 'invalid-input' };
    for (let guess = 0; error.code === 'invalid-input'; guess++)
      error = await treeOf(bytes, { password: `${guess}` }).catch((failure) => failure);
    assert.equal(error.code, 'corrupt');
    assert.match(error.message, /password may be wrong/);
  }
});

test('a password is taken as UTF-8, and must be text', async () => {
  const bytes = madeBy('zip', ['-q', '-P', 'pä日'], SMALL_FILES);
  assert.deepEqual(await treeOf(bytes, { password: 'pä日' }), asTree(SMALL_FILES));
  await assert.rejects(treeOf(bytes, { password: 1234 }), { code: 'invalid-input', message: /must be text/ });
});

test('AES is read without WebCrypto, as on plain http', async (t) => {
  t.mock.getter(globalThis, 'crypto', () => undefined);
  assert.deepEqual(await treeOf(madeBy(...sevenZip('-mem=AES256'), SMALL_FILES), { password }), asTree(SMALL_FILES));
});

test('an encrypted symlink is listed without the password, and has its target with it', async () => {
  const cwd = makeFolder({ a: 'x' });
  symlinkSync('a', join(cwd, 'soft'));
  run('zip', ['-qy', '-P', password, 'out.zip', 'soft'], { cwd });
  const bytes = readFileSync(join(cwd, 'out.zip'));
  assert.equal((await list(bytes, { formats }))[0].linkname, '');
  assert.equal((await list(bytes, { formats, password }))[0].linkname, 'a');
});
