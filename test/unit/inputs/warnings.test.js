import assert from 'node:assert/strict';
import { before, beforeEach, mock, test } from 'node:test';
import { setImmediate } from 'node:timers/promises';
import { bundle } from 'tarhaul';
import { list } from 'tarhaul/read';

const src = 'data:,content';
const warn = mock.method(console, 'warn', () => {});

async function warnings() {
  await setImmediate();
  return warn.mock.calls.map((call) => call.arguments[0]);
}

before(async () => {
  // No job waits for the texts, so the first warning may come late.
  await bundle([], { attempts: 1 }).blob();
  while (!(await warnings()).length);
});
beforeEach(() => warn.mock.resetCalls());

const MISTAKES = {
  onprogress: [[src], { onprogress() {} }, /onprogress.*Use onProgress/],
  retries: [[src], { retries: 3 }, /retries.*Use retry/],
  headers: [[src], { headers: { a: 'secret' } }, /headers.*fetchOptions/],
  'zip: true': [[src], { zip: true }, /format: 'zip'/],
  'snake case': [[src], { resume_key: 'a' }, /Use resumeKey/],
  'a missing letter': [[src], { concurency: 2 }, /Use concurrency/],
  'swapped letters': [[src], { singal: null }, /Use signal/],
  "save's option": [[src], { streamSaverUrl: '/' }, /save\(\)/],
  'filename in entries with no name': [Array(50).fill({ filename: 'a', src }), {}, /filename.*Use name/],
  'a typo in an entry': [[{ name: 'a', src, integrty: 'x' }], {}, /Use integrity/],
  'headers in an entry': [[{ name: 'a', src, headers: {} }], {}, /Request/],
  'an entry without its list': [{ name: 'a', src }, {}, /\[{ name, src }]/],
};

for (const [what, [inputs, options, remedy]] of Object.entries(MISTAKES)) {
  test(`${what} still gives an archive, and one warning with the remedy`, async () => {
    for (let run = 0; run < 2; run++) assert((await list(await bundle(inputs, options).blob())).length);
    const [first, ...more] = await warnings();
    assert.match(first, remedy);
    assert.doesNotMatch(first, /secret/);
    assert.deepEqual(more, []);
  });
}

for (const [key, remedy] of Object.entries({ url: /Use src/, input: /Use data/, content: /Use data/ })) {
  test(`the error for { name, ${key} } names the key, and a warning the remedy`, async () => {
    const message = `"a": give either src or data, not ${key}.`;
    await assert.rejects(bundle([{ name: 'a', [key]: src }]).blob(), { code: 'invalid-input', message });
    assert.match((await warnings())[0], remedy);
  });
}

test("an app's own records and settings get no warning", async () => {
  const record = { id: 1, name: 'a', src, url: '/page', path: '/a', filename: 'b', fname: 'c', date: 0, time: 0 };
  await bundle([record], { album: 1, timeout: undefined, portableNames: true, mtime: 0, fetchOptions: {} }).blob();
  await bundle({ name: 'text', 'a.txt': 'text' }).blob();
  assert.deepEqual(await warnings(), []);
});

test("an option of bundle's that is given to save() gets a warning", async () => {
  await assert.rejects(bundle([src]).save('a', { gzip: true }), { code: 'unsupported' });
  assert.match((await warnings())[0], /gzip.*bundle\(\)/);
});
