import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { brotliCompressSync, gzipSync } from 'node:zlib';
import { bundle } from 'tarhaul';
import { assertWhole, members, run, toFile } from '../../support/judge.js';
import { startServer } from '../../support/server.js';

const server = await startServer();
after(() => server.close());

const serve = (path, headers, body = 'text') =>
  server.route(path, (_, response) => response.writeHead(200, headers).end(body));
const typed = (path, type) => serve(path, { 'content-type': type }, '\0binary');
const disposition = (name) => ({ 'content-disposition': `attachment; filename="${name}"` });
const encoded = (path, body) => serve(path, { 'content-encoding': 'gzip' }, gzipSync(body));

async function archive(inputs, options) {
  const job = bundle(inputs, options);
  const path = await toFile(await job.blob());
  return { path, names: members(path).map(({ name }) => name), ...job.report };
}

test('an image, sound, video or PDF without an extension gets one from its type', async () => {
  const { names, renamed } = await archive([
    typed('/media/Ab12', 'image/jpeg'),
    typed('/other/Ab12', 'IMAGE/JPEG; q=1'),
    typed('/song', 'audio/x-wav'),
    typed('/clip', 'video/quicktime'),
    typed('/2301.12345v2', 'application/pdf'),
    typed('/LICENSE', 'text/plain'),
    typed('/a.jpeg', 'image/png'),
    typed('/odd', 'constructor'),
  ]);
  const fitted = ['Ab12.jpg', 'Ab12 (1).jpg', 'song.wav', 'clip.mov', '2301.12345v2.pdf'];
  assert.deepEqual(names, [...fitted, 'LICENSE', 'a.jpeg', 'odd']);
  const served = ['Ab12', 'Ab12', 'song', 'clip', '2301.12345v2'];
  assert.deepEqual(
    renamed,
    served.map((from, index) => ({ from, to: fitted[index] })),
  );
});

test('filter sees the extension from the type', async () => {
  const inputs = [typed('/a', 'image/png'), typed('/b', 'image/gif')];
  assert.deepEqual((await archive(inputs, { filter: ({ name }) => name.endsWith('.png') })).names, ['a.png']);
});

test("the caller's name is never fitted", async () => {
  const { names, renamed } = await archive([
    { name: 'photo', src: typed('/a', 'image/png') },
    { name: () => 't.gz', src: encoded('/t.gz', 'text') },
  ]);
  assert.deepEqual([names, renamed], [['photo', 't.gz'], []]);
});

for (const [sent, name] of [
  ['=?UTF-8?B?5aCx5ZGKLmNzdg==?=', '報告.csv'],
  ['=?iso-8859-1*fr?q?caf=E9_100%41?=.txt', 'café 100%41.txt'],
  ['=?Shift_JIS?B?k/qWew==?= =?utf-8?Q?=C3=A9?= b.txt', '日本é b.txt'],
  ['=?utf-8?Q?=C3?= =?utf-8?Q?=A9.txt?=', 'é.txt'],
  ['=?utf-8?Q?a=00b?=', 'a_b'],
  ['=?unknown?Q?a?=', '=?unknown?Q?a?='],
  ['=?utf-8?B?*?=', '=?utf-8?B?*?='],
  ['C:\\\\up\\\\a.pdf', 'a.pdf'],
  ['C:\\up\\a.pdf', 'a.pdf'],
  ['\\\\host\\share\\a.pdf', 'a.pdf'],
  ['up/a.pdf', 'up_a.pdf'],
]) {
  test(`filename="${sent}" gives ${name}`, async () =>
    assert.deepEqual((await archive([serve('/file', disposition(sent))])).names, [name]));
}

test('a file that arrives decoded loses its compressed ending', async () => {
  const { path, renamed } = await archive([
    encoded('/t.csv.gz', 'a,b'),
    encoded('/a.TGZ', 'tar'),
    encoded('/b.svgz', '<svg/>'),
    encoded('/empty.gz', ''),
    serve('/c.js.br', { 'content-encoding': 'br' }, brotliCompressSync('js')),
  ]);
  assertWhole(path, { 't.csv': 'a,b', 'a.tar': 'tar', 'b.svg': '<svg/>', empty: '', 'c.js': 'js' });
  assert.deepEqual(renamed[0], { from: 't.csv.gz', to: 't.csv' });
  assert.equal(renamed.length, 5);
});

test('a file keeps its ending where that compression was not undone', async () => {
  const real = gzipSync('a,b');
  const { path } = await archive([
    encoded('/twice.gz', real),
    serve('/real.gz', {}, real),
    serve('/plain.gz', {}),
    encoded('/other.br', 'text'),
    encoded('/.gz', 'text'),
  ]);
  assertWhole(path, { 'twice.gz': real, 'real.gz': real, 'plain.gz': 'text', 'other.br': 'text', '.gz': 'text' });
});

test('zstd is told by its first bytes, however they are split', async () => {
  const real = run('zstd', ['-c'], { input: 'text' });
  const bodies = { 'a.zst': Buffer.from('text'), 'b.zst': real };
  const fetch = async (request) => {
    const body = bodies[new URL(request.url ?? request).pathname.slice(1)];
    const stream = ReadableStream.from([...body].map((byte) => Uint8Array.of(byte)));
    return new Response(stream, { headers: { 'content-encoding': 'zstd' } });
  };
  const { path } = await archive([`${server.url}/a.zst`, `${server.url}/b.zst`], { fetch });
  assertWhole(path, { a: 'text', 'b.zst': real });
});

test("a server's name over the limit fails, or is skipped", async () => {
  const inputs = [serve('/deep', disposition(`${'a/'.repeat(2048)}a`)), serve('/b', {})];
  await assert.rejects(bundle(inputs).blob(), { code: 'limit' });
  const { names, skipped } = await archive(inputs, { onError: 'skip' });
  assert.deepEqual(names, ['b']);
  assert.deepEqual(
    skipped.map(({ name, error }) => [name, error.code]),
    [['deep', 'limit']],
  );
});

test("a slash in a server's file name makes no folder", async () => {
  const { names, renamed } = await archive([
    serve('/plain', disposition('Minutes 3/4.eml')),
    serve('/extended', { 'content-disposition': "attachment; filename*=UTF-8''a%2Fb%2Fc.txt" }),
  ]);
  assert.deepEqual(names, ['Minutes 3_4.eml', 'a_b_c.txt']);
  assert.deepEqual(renamed[0], { from: 'Minutes 3/4.eml', to: 'Minutes 3_4.eml' });
});

test('base names a download by the rest of its path', async () => {
  const inputs = [
    `${serve('/study/ill/reads.fa', disposition('other.fa'))}?signature=1`,
    { src: () => serve('/study/well/reads.fa', {}) },
    new Request(typed('/study/caf%C3%A9%201/scan', 'image/png')),
    encoded('/study/well/t.csv.gz', 'a,b'),
    serve('/study-2/ill/outside.fa', {}),
    { name: 'own', src: `${server.url}/study/ill/reads.fa` },
    `${server.url}/study/gone/reads.fa`,
  ];
  for (const base of [`${server.url}/study`, new URL('/study/?list', server.url)]) {
    const { names, skipped } = await archive(inputs, { base, onError: 'skip' });
    assert.deepEqual(names, ['ill/reads.fa', 'well/reads.fa', 'café 1/scan', 'well/t.csv', 'outside.fa', 'own']);
    assert.equal(skipped[0].name, 'gone/reads.fa');
  }
  assert.deepEqual((await archive([inputs[2]], { base: 'https://other.test/study' })).names, ['scan.png']);
  await assert.rejects(archive([], { base: 7 }), { code: 'invalid-input', message: /base must be a URL/ });
});

test('a File named like a drive is stored', async () => {
  assert.deepEqual((await archive([new File(['z'], 'z:')])).renamed, [{ from: 'z:', to: 'z_' }]);
});
