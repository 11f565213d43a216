import assert from 'node:assert/strict';
import { test } from 'node:test';
import { bundle, TarhaulError } from 'tarhaul';

const src = 'http://127.0.0.1:9/f?token=secret';

async function* chunks(...list) {
  yield* list;
}

const REFUSED = {
  'a NUL in a name': [[{ name: 'a\0b', data: '' }], {}, /a\\u0000b/],
  'an empty name': [[{ name: '', data: '' }], {}, /inputs\[0].*name/],
  'a name of dots only': [[{ name: '../..', data: '' }], {}, /"\.\.\/\.\.".*name/],
  'data without a name': [[new Blob()], {}, /inputs\[0].*name/],
  'a negative size': [[{ name: 'a', src, size: -1 }], {}, /"a".*size/],
  'both src and data': [[{ name: 'a', src, data: '' }], {}, /"a".*src or data/],
  'neither src nor data': [[{ name: 'a' }], {}, /"a".*src or data/],
  'data of no known kind': [{ a: 5 }, {}, /"a".*data/],
  'a stream of text': [{ a: chunks('text') }, {}, /"a".*Uint8Array/],
  'an invalid date': [[{ name: 'a', data: '', mtime: new Date('x') }], {}, /"a".*mtime/],
  'a link without a target': [[{ name: 'a', type: 'symlink' }], {}, /"a".*linkname/],
  'a hard link to nothing': [[{ name: 'a', type: 'link', linkname: 'b' }], {}, /"a".*earlier file/],
  'null in the list': [[{ name: 'a', data: '' }, null], {}, /inputs\[1]/],
  'a broken URL': [['http://[?secret'], {}, /inputs\[0].*URL/],
  'a password in a URL': [['http://me:secret@127.0.0.1:9/'], {}, /credentials/],
  'a broken header': [[src], { fetchOptions: { headers: { a: 'sec\nret secret' } } }, /"f".*fetchOptions/],
  'a lone string': [src, {}, /inputs must be a list/],
  'a lone URL': [new URL(src), {}, /inputs must be a list/],
  'a promise of a list': [Promise.resolve([]), {}, /inputs must be a list/],
  'concurrency 0': [[], { concurrency: 0 }, /concurrency/],
  'an unknown format': [[], { format: 'rar' }, /format/],
  'an unknown storage': [[], { storage: 'disk' }, /storage/],
};

for (const [what, [inputs, options, message]] of Object.entries(REFUSED)) {
  test(`${what} is refused by name`, () =>
    assert.rejects(bundle(inputs, options).blob(), (error) => {
      assert(error instanceof TarhaulError);
      assert.equal(error.code, 'invalid-input');
      assert.match(error.message, message);
      assert.doesNotMatch(error.message, /secret/);
      return true;
    }));
}

for (const length of [9, 11]) {
  test(`a body of ${length} bytes where 10 were promised is a size-mismatch`, async () => {
    const bytes = new Uint8Array(length);
    for (const data of [bytes, new Blob([bytes]), chunks(bytes)]) {
      await assert.rejects(bundle([{ name: 'a', size: 10, data }]).blob(), { code: 'size-mismatch', entry: 'a' });
    }
  });
}

test('a bad entry late in a list is found before anything is fetched', async (t) => {
  const fetch = t.mock.fn();
  await assert.rejects(bundle([src, { name: '' }], { fetch }).blob(), { code: 'invalid-input' });
  assert.equal(fetch.mock.callCount(), 0);
});

test('a job gives one output', async () => {
  const job = bundle([]);
  await job.blob();
  await assert.rejects(job.blob(), { code: 'invalid-input' });
});

test('an error in onProgress or in the list fails the job with that error', async () => {
  const error = new Error('mine');
  const boom = () => {
    throw error;
  };
  await assert.rejects(bundle([], { onProgress: boom }).blob(), error);
  await assert.rejects(bundle({ [Symbol.iterator]: boom }).blob(), error);
});
