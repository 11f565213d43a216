import assert from 'node:assert/strict';
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { content } from '../content.js';
import { SIZE } from '../downloads.js';
import { assertWhole, scratch } from '../judge.js';

const ARCHIVE = join(scratch(), 'archive.tar');

/** The last archive that GNU tar has passed. The outputs of one test mostly give the same bytes. */
let judged;

const isSame = (files, others) =>
  `${Object.keys(files)}` === `${Object.keys(others)}` &&
  Object.entries(files).every(([name, data]) => data.equals(others[name]));

/** The job gave an archive of exactly `files`, and had no doubts. A string stands for the served file of that seed. */
export function assertArchive({ error, bytes, report }, files) {
  assert.ifError(error);
  assert.deepEqual(report.unverified, []);
  const entries = Object.entries(files).map(([name, data]) => [
    name,
    typeof data === 'string' ? content(data, SIZE) : data,
  ]);
  const expected = Object.fromEntries(entries);
  if (judged?.bytes.equals(bytes) && isSame(judged.expected, expected)) return;
  writeFileSync(ARCHIVE, bytes);
  assertWhole(ARCHIVE, expected, ['GNU tar']);
  rmSync(ARCHIVE);
  judged = { bytes, expected };
}

/** The job failed with an error that has these properties. A RegExp matches a text. */
export function assertFailed({ error }, properties) {
  assert(error, 'The job did not fail.');
  assert.throws(() => {
    throw error;
  }, properties);
}

export function assertBetween(value, least, most) {
  assert(value >= least && value <= most, `${value} is not between ${least} and ${most}`);
}

export const assertBelow = (value, limit) => assert(value < limit, `${value} is not below ${limit}`);

/** The times between requests, from a server's log. */
export const gapsOf = (requests) => requests.slice(1).map(({ time }, index) => time - requests[index].time);

/** Progress never falls or passes 1, and is 1 at the end only. */
export function assertSaneProgress({ updates }) {
  const fractions = updates.map(({ fraction }) => fraction);
  assert.deepEqual(
    fractions,
    fractions.toSorted((a, b) => a - b),
  );
  assert.equal(
    fractions.findIndex((fraction) => fraction >= 1),
    fractions.length - 1,
  );
  const { fraction, bytes, totalBytes, files, totalFiles, active } = updates.at(-1);
  assert.deepEqual([fraction, totalBytes, totalFiles, active], [1, bytes, files, []]);
}
