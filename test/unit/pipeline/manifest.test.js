import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { inspect } from 'node:util';
import { archiveSize, bundle } from '../../../dist/index.js';
import { content, MiB } from '../../support/content.js';
import { EXTRACTORS, members, run, scratch, toFile } from '../../support/judge.js';

async function extracted(inputs, options) {
  const folder = scratch();
  EXTRACTORS.bsdtar(await toFile(await bundle(inputs, options).blob()), folder);
  return folder;
}

const check = (cwd, list = 'SHA256SUMS') =>
  `${run('sha256sum', ['--strict', '-c', list], { cwd })}`.match(/: OK$/gm).length;
const namesIn = async (inputs, options) =>
  members(await toFile(await bundle(inputs, options).blob())).map(({ name }) => name);
const answering = async (url) =>
  `${url.url ?? url}`.includes('gone') ? new Response('', { status: 404 }) : new Response('here');

const ODD_NAMES = ['line\nbreak', 'return\r', ' space', '*star', '-', '日本/é', 'empty'];
const oddFiles = () => ODD_NAMES.map((name) => ({ name, data: name === 'empty' ? '' : name }));

for (const options of [{}, { format: 'zip' }, { gzip: true }, { format: 'zip', deflate: true }]) {
  test(`sha256sum accepts the list, and notices a change, ${JSON.stringify(options)}`, async () => {
    const large = [{ name: 'bytes', data: content('a', 3 * MiB) }, new File([content('b', 2 * MiB)], 'picked')];
    const folder = await extracted([...oddFiles(), ...large, { name: 'folder/' }], { ...options, manifest: true });
    assert.equal(check(folder), ODD_NAMES.length + 2);
    writeFileSync(join(folder, 'picked'), 'changed');
    assert.throws(() => check(folder));
  });
}

test('its lines are the very ones that sha256sum writes', async () => {
  const folder = await extracted(oddFiles(), { manifest: true });
  const own = run(
    'sha256sum',
    ODD_NAMES.map((name) => (name === '-' ? './-' : name)),
    { cwd: folder },
  );
  assert.equal(readFileSync(join(folder, 'SHA256SUMS'), 'utf8'), `${own}`);
});

test("it has a hard link and a transform's output, and holds from wherever it stands", async () => {
  const inputs = [
    { name: 'a', data: 'a', pipeThrough: () => new CompressionStream('gzip') },
    { name: 'hard', type: 'link', linkname: 'a' },
    { name: 'soft', type: 'symlink', linkname: 'a' },
  ];
  const folder = await extracted(inputs, { prefix: 'top', manifest: { checksums: 'meta/sums' } });
  assert.equal(check(join(folder, 'top/meta'), 'sums'), 2);
});

test("its files come last, and yield their names to the caller's", async () => {
  const inputs = ['http://a.test/gone', { name: 'SHA256SUMS', data: 'mine' }, { name: 'MISSING.txt', data: 'mine' }];
  const options = { onError: 'skip', fetch: answering };
  assert.deepEqual(await namesIn(inputs, { ...options, manifest: true }), [
    'SHA256SUMS',
    'MISSING.txt',
    'SHA256SUMS (1)',
    'MISSING (1).txt',
  ]);
  assert.deepEqual(await namesIn(inputs.slice(0, 1), { ...options, manifest: { checksums: false, missing: 'lost' } }), [
    'lost',
  ]);
  assert.deepEqual(await namesIn({ a: 'a' }, { manifest: true }), ['a', 'SHA256SUMS']);
});

test('MISSING.txt has a line for each name and reason, and no query', async () => {
  const failing = () => new TransformStream({ transform: () => Promise.reject(new Error('at /key?token=secret')) });
  const inputs = ['http://a.test/gone?token=secret', { name: 'two\nlines', data: 'x', pipeThrough: failing }];
  const folder = await extracted(inputs, { onError: 'skip', fetch: answering, manifest: true });
  const text = readFileSync(join(folder, 'MISSING.txt'), 'utf8');
  assert.match(text, /^These files were left out:\n\ngone: .*404.*\ntwo\\nlines: .*at \/key\n$/);
  assert.doesNotMatch(text, /secret/);
});

test('archiveSize counts it', async () => {
  for (const format of ['tar', 'zip']) {
    const options = { format, manifest: true, prefix: 'p' };
    assert.equal(await archiveSize(oddFiles(), options), (await bundle(oddFiles(), options).blob()).size);
  }
});

test('a wrong manifest or expected is refused', async () => {
  for (const options of [
    { manifest: 'yes' },
    { manifest: { checksums: '..' } },
    { expected: 3 },
    { expected: { files: -1 } },
  ])
    await assert.rejects(bundle([], options).blob(), { code: 'invalid-input', message: /manifest|expected/ });
});

test('what was left out can be passed again, and does not show in a report', async () => {
  const record = { name: 'b', src: 'http://a.test/gone?token=secret', id: 7 };
  const link = { name: 'c', type: 'link', linkname: 'nothing' };
  const job = bundle(['http://a.test/a', 'http://a.test/gone', record, link], { onError: 'skip', fetch: answering });
  await job.blob();
  const { skipped } = job.report;
  const inputs = skipped.map(({ input }) => input);
  assert(inputs[0] === 'http://a.test/gone' && inputs[1] === record && inputs[2] === link);
  assert.deepEqual(Object.keys(skipped[1]), ['name', 'error']);
  assert.doesNotMatch(inspect(skipped, { depth: 9 }) + JSON.stringify(skipped), /secret/);
  assert.deepEqual(await namesIn(inputs.slice(0, 2), { fetch: async () => new Response('back') }), ['gone', 'b']);
});
