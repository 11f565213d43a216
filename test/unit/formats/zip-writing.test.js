import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { archiveSize, bundle } from 'tarhaul';
import { content, KiB, MiB } from '../../support/content.js';
import { makeFolder } from '../../support/folder.js';
import { assertWhole, python, run, SEVEN_ZIP, toFile, ZIP_TOOLS } from '../../support/judge.js';
import { seeded } from '../../support/random.js';
import { assertDecrypts, assertOpensEverywhere } from '../../support/unzippers.js';

const TEXT = readFileSync('package-lock.json');
const PASSWORD = 'pässwörd 1';

/** As an .xlsx is: a zip with descriptors, whose records a careless reader takes for the outer zip's. */
const zipOf = (files) => run('bsdtar', ['-cf', '-', '--format=zip', ...Object.keys(files)], { cwd: makeFolder(files) });

const FILES = {
  'a.txt': 'hello',
  empty: '',
  'in/text.json': TEXT,
  'é 日本.jpg': content('photo', 2 * MiB),
  'sheet.xlsx': zipOf({ 'a.xml': TEXT, 'b.xml': 'b' }),
  'large.xlsx': zipOf({ a: content('a', 3 * MiB), b: content('b', 2 * MiB), c: 'c' }),
  'large.txt': Buffer.concat([...Array(20).fill(TEXT), zipOf({ a: content('a', 200 * KiB) })]),
};

const OUTPUTS = { blob: (job) => job.blob(), stream: (job) => new Response(job.stream()).blob() };
const write = async (files, options, output = 'blob') =>
  toFile(await OUTPUTS[output](bundle(files, { format: 'zip', ...options })));
const methodsOf = (path) =>
  JSON.parse(
    python(
      'import sys, json, zipfile; print(json.dumps({i.filename: i.compress_type for i in zipfile.ZipFile(sys.argv[1]).infolist()}))',
      path,
    ),
  );

test('a stored Blob opens in readers that stream, with zips inside it', async () => {
  await assertOpensEverywhere(await write(FILES), FILES);
});

test('so does a stream of small files, stored or deflated', async () => {
  const { 'a.txt': a, 'sheet.xlsx': sheet } = FILES;
  for (const deflate of [false, true]) {
    await assertOpensEverywhere(await write({ a, sheet, TEXT }, { deflate }, 'stream'), { a, sheet, TEXT });
  }
});

for (const output of Object.keys(OUTPUTS)) {
  test(`a deflated ${output} opens everywhere, and what will not shrink is stored`, async () => {
    const path = await write(FILES, { deflate: true }, output);
    await assertOpensEverywhere(path, FILES, true);
    assert.deepEqual(Object.values(methodsOf(path)).slice(0, 4), [0, 0, 8, 0]);
    assert(readFileSync(path).length < 7 * MiB + 10 * TEXT.length);
  });

  test(`a ${output} with a password opens in 7-Zip and bsdtar, stored or deflated, and hides its content`, async () => {
    for (const deflate of [false, true]) {
      const path = await write(FILES, { deflate, password: PASSWORD }, output);
      assertDecrypts(path, FILES, PASSWORD);
      assert.match(`${run(SEVEN_ZIP, ['l', '-slt', path])}`, /AES-256/);
      assert(!readFileSync(path).includes('lockfileVersion'));
      assert.throws(() => run(SEVEN_ZIP, ['t', '-pwrong', path]), /Wrong password/);
    }
  });

  test(`archiveSize is exact for a stored ${output}, with a password too`, async () => {
    for (const options of [{}, { password: PASSWORD }]) {
      const path = await write(FILES, options, output);
      assert.equal(await archiveSize(FILES, { format: 'zip', ...options }), readFileSync(path).length);
    }
  });

  test(`with one mtime a ${output} has the same bytes, however fast it is read`, async () => {
    const options = { format: 'zip', mtime: 1e12 };
    const files = { a: content('a', 3 * MiB), b: content('b', 2 * MiB), c: 'c' };
    const slowly = async (job) => {
      const chunks = [];
      for await (const chunk of job) await new Promise((done) => setTimeout(done, 10, chunks.push(chunk)));
      return new Blob(chunks);
    };
    const second = await (output === 'blob' ? OUTPUTS.blob : slowly)(bundle(files, options));
    assert(readFileSync(await write(files, options, output)).equals(Buffer.from(await second.arrayBuffer())));
  });
}

test('archiveSize is undefined with deflate', async () => {
  assert.equal(await archiveSize(FILES, { format: 'zip', deflate: true }), undefined);
});

test('levels are honoured', async () => {
  const sizes = [];
  for (const level of [0, 1, 9]) sizes.push(readFileSync(await write({ TEXT }, { deflate: { level } })).length);
  assert(sizes[0] > TEXT.length && sizes[1] < TEXT.length / 2 && sizes[2] < sizes[1], `${sizes}`);
});

test('folders and symlinks survive deflate and a password', async () => {
  const inputs = [{ name: 'dir/' }, { name: 'a', data: TEXT }, { name: 'b', type: 'symlink', linkname: 'a' }];
  const files = { 'dir/': '', a: TEXT, b: '-> a' };
  assertWhole(await write(inputs, { deflate: true }), files, ['bsdtar']);
  assertDecrypts(await write(inputs, { deflate: true, password: PASSWORD }), files, PASSWORD);
});

test('random mixes of text and noise keep their order and bytes', async () => {
  for (let seed = 0; seed < 6; seed++) {
    const random = seeded(seed);
    const file = (index) => {
      const size = random.pick([0, 1, 17, 70 * KiB, 70 * KiB, MiB, 4 * MiB + random.below(3)]);
      return [`f${index}`, random.chance(0.5) ? content(index, size) : Buffer.alloc(size, TEXT)];
    };
    const files = Object.fromEntries(Array.from({ length: 12 }, (_, index) => file(index)));
    const path = await write(files, { deflate: true }, random.pick(Object.keys(OUTPUTS)));
    assertWhole(path, files, [random.pick(ZIP_TOOLS)]);
    assert.deepEqual(Object.keys(methodsOf(path)), Object.keys(files));
  }
});

for (const [options, message] of [
  [{ password: 'x' }, /need format "zip"/],
  [{ format: 'tar', deflate: true }, /need format "zip"/],
  [{ format: 'zip', gzip: true }, /gzip is for tar/],
  [{ format: 'zip', password: '' }, /password must be text/],
  [{ format: 'zip', deflate: { level: 10 } }, /deflate must be/],
]) {
  test(`${JSON.stringify(options)} is refused by name`, () =>
    assert.rejects(bundle(FILES, options).blob(), { code: 'invalid-input', message }));
}
