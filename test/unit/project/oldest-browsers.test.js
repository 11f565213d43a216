// The README's oldest browsers, held against MDN's compatibility data.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { featuresOf, supportOf } from '../../support/features.js';

const [, chrome, firefox, safari] = /Chrome\s([\d.]+),\sFirefox\s([\d.]+)\sand\sSafari\s(\d+(?:\.\d+)?)/.exec(
  readFileSync('README.md', 'utf8'),
);
const OLDEST = { chrome, firefox, safari };

/** What the source does without, where it is missing. */
const OPTIONAL = [
  // Only a page that has a folder or a file to write to comes here.
  'api.FileSystemFileHandle.createWritable',
  'api.FileSystemWritableFileStream.',
  'api.IDBFactory.databases',
  'api.Navigator.canShare',
  'api.Navigator.share',
  'api.Navigator.wakeLock',
  'api.WakeLock',
  'api.ReadableStreamBYOBReader.',
  'api.StorageManager.estimate',
  'api.Window.requestIdleCallback',
  'javascript.builtins.ArrayBuffer.transfer',
  // These only refine the looks.
  'css.properties.accent-color',
  'css.properties.overscroll-behavior',
  'css.selectors.has',
];

/** What no identifier shows: a constructor's argument, and the newest syntax that the build lets through. */
const IMPLIED = [
  'api.CompressionStream.CompressionStream.deflate-raw',
  'javascript.classes.static.initialization_blocks',
  'javascript.classes.private_class_methods',
  'javascript.regular_expressions.lookbehind_assertion',
];

function cssFeatures() {
  const css = ['view', 'tray'].map((folder) => readFileSync(`src/element/${folder}/styles.ts`, 'utf8')).join();
  const keys = (kind, pattern) => [...css.matchAll(pattern)].map(([, name]) => `css.${kind}.${name}`);
  return [...keys('properties', /([a-z-]+): /g), ...keys('selectors', /:([a-z-]+)/g)].filter(supportOf);
}

const USED = [...new Set([...featuresOf('tsconfig.json').keys(), ...cssFeatures(), ...IMPLIED])];

function lacks(browser, version, key) {
  const isMet = ({ version_added: added, version_removed: removed, flags, prefix, alternative_name: other }) =>
    !flags && !prefix && !other && !removed && Number.parseFloat(`${added}`.replace('≤', '')) <= version;
  return ![supportOf(key)[browser]].flat().some(isMet);
}

const isOptional = (key) => OPTIONAL.some((start) => key.startsWith(start));
const missingIn = (browser, version) => USED.filter((key) => !isOptional(key) && lacks(browser, version, key));

for (const [browser, version] of Object.entries(OLDEST)) {
  test(`${browser} ${version} is the oldest that has all that the source needs`, () => {
    assert.deepEqual(missingIn(browser, +version), []);
    assert.notDeepEqual(missingIn(browser, version - 0.1), []);
  });
}

test('every optional feature is still in use', () => {
  assert.deepEqual(
    OPTIONAL.filter((start) => !USED.some((key) => key.startsWith(start))),
    [],
  );
});
