import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { test } from 'node:test';
import { LABELS } from '../../../dist/words/labels.js';

const LOCALES = new URL('../../../dist/words/locales/', import.meta.url);
/** A text as short as "{size}/s" may be the same in two languages. */
const LONGEST_SHARED = 15;

const tags = readdirSync(LOCALES)
  .filter((file) => file.endsWith('.js'))
  .map((file) => file.slice(0, -'.js'.length));
const languages = await Promise.all(tags.map(async (tag) => [tag, (await import(`${LOCALES}${tag}.js`)).default]));

const placeholders = (text) => new Set(text.match(/\{\w+\}/g));

test('there are at least 12 languages, with Arabic, Chinese and Japanese among them', () => {
  assert.ok(tags.length >= 12, `only ${tags.join(', ')}`);
  for (const tag of ['ar', 'zh', 'ja']) assert.ok(tags.includes(tag), `${tag} is missing`);
});

for (const [tag, labels] of languages) {
  test(`${tag} has exactly the labels that English has`, () => {
    assert.deepEqual(Object.keys(labels).sort(), Object.keys(LABELS).sort());
  });

  test(`${tag} has a text for each label, with the placeholders of the English one`, () => {
    for (const [label, english] of Object.entries(LABELS)) {
      assert.ok(labels[label]?.trim(), `${label} is empty`);
      assert.deepEqual(placeholders(labels[label]), placeholders(english), `${label}: ${labels[label]}`);
    }
  });

  test(`${tag} leaves no sentence in English`, () => {
    const same = Object.entries(LABELS).filter(
      ([label, english]) => english.length > LONGEST_SHARED && labels[label] === english,
    );
    assert.deepEqual(same, []);
  });
}
