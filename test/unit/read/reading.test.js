import assert from 'node:assert/strict';
import { closeSync, ftruncateSync, linkSync, openSync, readFileSync, symlinkSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { bundle } from 'tarhaul';
import { entries, list, readEntry, readFiles } from 'tarhaul/read';
import { compress, gnuTar, inChunks, reseal, sources, treeOf } from '../../support/archives.js';
import { content, MiB } from '../../support/content.js';
import { makeFolder } from '../../support/folder.js';
import { asTree, extractTree, GNU_TAR, members, python, readTree, run, scratch, toFile } from '../../support/judge.js';

const FILES = {
  'a.txt': 'hello',
  [`${'d'.repeat(70)}/${'f'.repeat(79)}`]: content('long', 3000),
  '日本/é': '',
  big: content('big', 3 * MiB),
};
const names = async (...args) => (await list(...args)).map(({ name }) => name);

async function assertReads(bytes, tree) {
  for (const source of sources(bytes)) assert.deepEqual(await treeOf(source), tree);
}

async function assertFails(bytes, error, options) {
  for (const source of sources(bytes))
    await assert.rejects(treeOf(source, options), { name: 'TarhaulError', ...error });
}

for (const format of ['ustar', 'gnu', 'oldgnu', 'pax']) {
  test(`GNU tar's ${format} format is read`, () => assertReads(gnuTar(FILES, `--format=${format}`), asTree(FILES)));
}

test("v7, and bsdtar's formats, are read", async () => {
  await assertReads(gnuTar({ a: 'x' }, '--format=v7'), { a: 'x' });
  for (const format of ['ustar', 'pax', 'gnutar']) {
    await assertReads(
      run('bsdtar', ['-cf', '-', '--format', format, ...Object.keys(FILES)], { cwd: makeFolder(FILES) }),
      asTree(FILES),
    );
  }
});

test('sparse files are expanded, in every format', async () => {
  const cwd = makeFolder({ after: 'x' });
  const file = openSync(join(cwd, 'holes'), 'w');
  for (let index = 0; index < 70; index++) writeSync(file, `data ${index}`, 10_000 + index * 65_536);
  ftruncateSync(file, 7 * MiB);
  closeSync(file);
  for (const flag of ['--format=gnu', '--sparse-version=0.0', '--sparse-version=0.1', '--sparse-version=1.0']) {
    const bytes = run(GNU_TAR, ['-cSf', '-', '--format=pax', flag, 'holes', 'after'], { cwd });
    assert(bytes.length < MiB);
    await assertReads(bytes, readTree(cwd));
  }
});

test('the output of git archive and npm pack has no phantom entries', async () => {
  const cwd = makeFolder({ ...FILES, 'package.json': '{"name":"p","version":"1.0.0"}' });
  const git = (...args) => run('git', ['-c', 'user.name=t', '-c', 'user.email=t@example.com', ...args], { cwd });
  git('init', '-q', '-b', 'main');
  git('add', '.');
  git('commit', '-qm', 'x');
  const packed = `${run('npm', ['pack', '--silent'], { cwd })}`.trim();
  for (const bytes of [git('archive', 'HEAD'), readFileSync(join(cwd, packed))]) {
    const path = await toFile(bytes);
    await assertReads(bytes, extractTree(path, 'bsdtar'));
    assert.deepEqual(
      await names(bytes),
      `${run('bsdtar', ['-tf', path])}`
        .trim()
        .split('\n')
        .map((name) => name.replace(/\/$/, '')),
    );
  }
});

test('a pax value may hold a newline and any byte', async () => {
  const path = join(scratch(), 'a.tar');
  const script = `import sys, tarfile
with tarfile.open(sys.argv[1], 'w') as tar:
  info = tarfile.TarInfo('a'); info.pax_headers = {'SCHILY.xattr.user.x': 'one\\n13 path=bad\\n\\udcff'}; tar.addfile(info)`;
  python(script, path);
  const [entry, ...rest] = await list(readFileSync(path));
  assert.deepEqual([entry.name, entry.pax['SCHILY.xattr.user.x'], rest], ['a', 'one\n13 path=bad\nÿ', []]);
});

test('names in another encoding are read with that option', async () => {
  const bytes = gnuTar({ abcd: 'x' });
  bytes.set([0xd6, 0xd0, 0xce, 0xc4]);
  assert.deepEqual(await names(reseal(bytes), { encoding: 'gbk' }), ['中文']);
});

test('empty archives, missing closing blocks and a misleading name are read', async () => {
  await assertReads(Buffer.alloc(1024), {});
  await assertReads(compress('gzip', Buffer.alloc(10_240)), {});
  await assertReads(gnuTar({ a: 'x' }).subarray(0, 1024), { a: 'x' });
  assert.deepEqual(await treeOf(new File([gnuTar({ BZh9: 'x' })], 'plain.tar.gz')), { BZh9: 'x' });
});

test('a cut is "truncated", wherever it falls', async () => {
  const bytes = gnuTar({ a: content('a', 2000), ['n'.repeat(120)]: 'x' }, '--format=gnu');
  for (const length of [0, 300, 512, 1000, 2530, 2600, 3072, 3584]) {
    await assertFails(bytes.subarray(0, length), { code: 'truncated' });
    await assert.rejects(list(new Blob([bytes.subarray(0, length)])), { code: 'truncated' });
  }
});

test('a wrong or wiped header is "corrupt"', async () => {
  const damage = (change) => {
    const bytes = gnuTar({ a: 'x', b: 'y' });
    change(bytes);
    return assertFails(bytes, { code: 'corrupt' });
  };
  await damage((bytes) => bytes[1]++);
  await damage((bytes) => bytes[1025]++);
  await damage((bytes) => bytes.fill(0, 1024, 1536));
});

test('a web page is no archive', () =>
  assertFails(Buffer.from('<!doctype html><h1>Not found</h1>'.repeat(30)), {
    code: 'unsupported',
    message: /not an archive.*web page/,
  }));

test('limits refuse before the content is read', async () => {
  const pax = gnuTar({ a: 'x' }, '--format=pax');
  pax.write((1e9).toString(8).padStart(11, '0'), 124);
  await assertFails(reseal(pax), { code: 'limit' });
  const bytes = gnuTar({ a: '12345', b: '12345' });
  for (const name of ['maxEntries', 'maxEntrySize'])
    await assertFails(bytes, { code: 'limit', message: new RegExp(name) }, { [name]: 1 });
  await assertFails(bytes, { code: 'limit', entry: 'b' }, { maxTotalSize: 9 });
  assert.equal((await list(bytes, { maxEntries: 2, maxEntrySize: 5, maxTotalSize: 10 })).length, 2);
});

test('strip, glob, filter and map choose and rename entries', async () => {
  const bytes = gnuTar({
    'top/a.js': '',
    'top/B.JS': '',
    'top/.hidden.js': '',
    'top/in/c.js': '',
    'top/d.md': '',
    loose: '',
  });
  assert.deepEqual(await names(bytes, { strip: 1, glob: ['**/*.js', '!in/**'] }), ['a.js', '.hidden.js']);
  assert.deepEqual(await names(bytes, { glob: 'top/b.*', ignoreCase: true }), ['top/B.JS']);
  assert.deepEqual(await names(bytes, { glob: '!top/**' }), ['loose']);
  assert.deepEqual(
    await names(bytes, { filter: ({ name }) => name === 'loose', map: ({ name }) => ({ name: `x/${name}` }) }),
    ['x/loose'],
  );
  for (const options of [{ strip: -1 }, { glob: 5 }, { encoding: 'nope' }, { formats: ['zip'] }]) {
    await assert.rejects(list(bytes, options), { code: 'invalid-input', message: new RegExp(Object.keys(options)[0]) });
  }
});

test('readEntry finds names that look like broken patterns', async () => {
  const names = ['!', '!!', '!(', '[', '{a', '(', '*(', '!a', '[z-a]'];
  const blob = await bundle(Object.fromEntries(names.map((name) => [name, name]))).blob();
  for (const name of names) assert.equal(await (await readEntry(blob, name)).text(), name);
});

test('readEntry prefers an exact name to a glob, and readFiles gives Files', async () => {
  const bytes = gnuTar({ './a1': 'glob', './a[1]': 'exact', './data.json': '{"a":1}' }, '--mtime=@1000');
  for (const source of sources(bytes)) assert.equal(await (await readEntry(source, 'a[1]')).text(), 'exact');
  assert.equal(await (await readEntry(bytes, 'a*')).text(), 'glob');
  await assert.rejects(readEntry(bytes, 'none'), { code: 'not-found', entry: 'none' });
  const file = (await readFiles(inChunks(bytes, 100))).get('./data.json');
  assert.deepEqual([file instanceof File, file.lastModified, await file.text()], [true, 1e6, '{"a":1}']);
  for await (const entry of entries(bytes, { glob: '*.json' })) assert.deepEqual(await entry.json(), { a: 1 });
});

test('content that has streamed past is refused, but that of a Blob stays readable', async () => {
  const bytes = gnuTar(FILES);
  const collect = async (source) => {
    const all = [];
    for await (const entry of entries(source)) all.push(entry);
    return all;
  };
  await assert.rejects((await collect(inChunks(bytes, 9999)))[0].text(), { code: 'invalid-input', entry: 'a.txt' });
  assert.deepEqual(Buffer.from(await (await collect(new Blob([bytes]))).at(-1).bytes()), FILES.big);
});

test('content may be left half read, or be read without waiting', async () => {
  const reads = [];
  for await (const entry of entries(
    inChunks(gnuTar({ half: content('h', 9000), a: content('a', 9000), b: 'x' }), 1000),
  )) {
    reads.push(entry.name === 'half' ? await entry.stream().getReader().read() : entry.bytes());
  }
  assert.deepEqual(
    (await Promise.all(reads.slice(1))).map((bytes) => Buffer.from(bytes)),
    [content('a', 9000), Buffer.from('x')],
  );
});

test('leaving the loop or aborting cancels the source, and progress ends at 1', async () => {
  const bytes = gnuTar(FILES);
  let cancels = 0;
  const hanging = () =>
    new ReadableStream({ start: (controller) => controller.enqueue(bytes.subarray(0, 2048)), cancel: () => cancels++ });
  for await (const _ of entries(hanging())) break;
  const controller = new AbortController();
  setTimeout(() => controller.abort(), 20);
  await assert.rejects(list(hanging(), { signal: controller.signal }), { name: 'AbortError' });
  assert.equal(cancels, 2);
  const updates = [];
  await list(new Blob([bytes]), { onProgress: (progress) => updates.push(progress) });
  assert.deepEqual(updates.at(-1), { fraction: 1, bytes: bytes.length, totalBytes: bytes.length, files: 4 });
});

function folderWithLinks() {
  const cwd = makeFolder({ ...FILES, 'empty/': '' });
  symlinkSync('a.txt', join(cwd, 'soft'));
  linkSync(join(cwd, 'a.txt'), join(cwd, 'hard'));
  run('mkfifo', [join(cwd, 'fifo')]);
  return run(
    GNU_TAR,
    [
      '-cf',
      '-',
      '--format=pax',
      '--owner=ann:1234',
      '--group=staff:50',
      '--mode=g+w',
      '--mtime=@1000.25',
      ...Object.keys(FILES),
      'empty',
      'soft',
      'hard',
      'fifo',
    ],
    { cwd },
  );
}

test('a hard link reads as its target', async () => {
  const bytes = folderWithLinks();
  assert.equal(await (await readFiles(inChunks(bytes, 9999))).get('hard').text(), 'hello');
  assert.equal(await (await readEntry(bytes, 'hard')).text(), 'hello');
});

test('repacking keeps names, modes, dates, owners and links, in every output', async () => {
  const bytes = folderWithLinks();
  const original = members(await toFile(bytes));
  for (const source of [...sources(bytes), compress('gzip', bytes)]) {
    const job = bundle(entries(source));
    const path = await toFile(await (source instanceof Blob ? job.blob() : new Response(job.stream()).blob()));
    assert.deepEqual(members(path), original);
    assert.deepEqual(run(GNU_TAR, ['-xOf', path, 'big']), FILES.big);
  }
});

test('entries can be dropped, renamed, replaced and added on the way', async () => {
  async function* edited(source) {
    for await (const entry of entries(source)) {
      if (entry.name === 'big') yield { ...entry, name: 'moved' };
      if (entry.name === 'a.txt') yield { ...entry, data: 'something longer' };
    }
    yield { name: 'added', data: 'new' };
  }
  for (const source of sources(gnuTar(FILES))) {
    assert.deepEqual(
      extractTree(await toFile(await bundle(edited(source)).blob())),
      asTree({ moved: FILES.big, 'a.txt': 'something longer', added: 'new' }),
    );
  }
  await assert.rejects(bundle(entries(inChunks(gnuTar(FILES).subarray(0, MiB), 9999))).blob(), { code: 'truncated' });
});

test('readEntry gives the last copy in a tar that has been updated, as tar and readFiles do', async () => {
  const cwd = makeFolder({ a: 'old', ab: 'other' });
  run('bash', [
    '-c',
    `cd ${cwd}; tar cf t.tar a ab; printf new > a; touch -d tomorrow a; tar uf t.tar a; gzip -k t.tar`,
  ]);
  for (const bytes of ['t.tar', 't.tar.gz'].map((name) => readFileSync(`${cwd}/${name}`))) {
    for (const pattern of ['a', 'a*']) {
      for (const source of sources(bytes)) assert.equal(await (await readEntry(source, pattern)).text(), 'new');
    }
  }
});
