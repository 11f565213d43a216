import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { test } from 'node:test';
import { sha256 } from '../../dist/platform/sha256.js';

test("the names of stored records are OpenSSL's SHA-256, at every length around a block", () => {
  for (let length = 0; length < 300; length++) {
    const text = 'https://例え.example/🎉?a=1'.repeat(length % 3) + 'x'.repeat(length);
    assert.equal(sha256(text), createHash('sha256').update(text).digest('hex'));
  }
});
