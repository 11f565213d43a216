import assert from 'node:assert/strict';
import { test } from 'node:test';
import { optionsOf, withSettings } from '../../../dist/downloads/library/settings.js';

const kept = (base) => optionsOf(withSettings({}, { base })).base;

test('a relative base is kept as its first page meant it', (t) => {
  globalThis.location = new URL('https://app.test/albums/7/');
  t.after(() => delete globalThis.location);
  assert.equal(kept('files/'), 'https://app.test/albums/7/files/');
});

test('a base is kept without its credentials and its query', () => {
  const base = new URL('https://me:secret@app.test/files/?token=secret#secret');
  assert.equal(kept(base), 'https://app.test/files/');
  assert.equal(base.password, 'secret');
});
