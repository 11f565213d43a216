// What must hold for any situation, or a job could stand still or outgrow its budgets.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { NOTHING, schedule } from '../../../dist/pipeline/schedule.js';
import { MiB } from '../../support/content.js';
import { seeded } from '../../support/random.js';

function situationOf(seed) {
  const { pick, chance, below } = seeded(seed);
  const bytes = () => pick([0, 0, below(4 * MiB), below(64 * MiB), below(512 * MiB)]);
  const waiting = bytes();
  const status = {
    state: pick(['loading', 'loading', 'complete']),
    isRead: chance(0.4),
    mayBeReadEarly: chance(0.5),
    waiting,
    unread: pick([0, waiting]),
  };
  return {
    now: 10_000,
    pace: pick(['whole', 'in turn', 'side by side']),
    paused: chance(0.1),
    networkBoundAt: pick([Infinity, below(20_000)]),
    backlog: { entries: pick([1, 5, 1024]), owed: bytes(), waiting: waiting + bytes(), inMemory: bytes() },
    front: chance(0.9) ? { status, size: bytes(), activeAt: 10_000 - below(3000) } : undefined,
    space: chance(0.3) ? { front: bytes(), all: bytes(), behind: bytes() } : undefined,
    outer: chance(0.2) ? pick([NOTHING, { ...NOTHING, ahead: MiB, window: MiB }]) : undefined,
  };
}

const isHeldUp = ({ paused, outer }) => paused || outer?.ahead === 0;

function forAll(applies, holds) {
  const situations = Array.from({ length: 5000 }, (_, seed) => situationOf(seed)).filter(applies);
  assert(situations.length > 20);
  for (const each of situations) assert(holds(schedule(each), each), JSON.stringify(each));
}

test('the front entry may go on, however much waits behind it', () =>
  forAll(
    (each) => !isHeldUp(each) && !(each.front?.size > each.space?.front),
    ({ front, read, mayStart }, each) => front.ahead > 0 && read.ahead > 0 && (each.front || mayStart),
  ));

test('a pause stops every entry, and so does the file of which they are blocks', () =>
  forAll(isHeldUp, ({ mayStart, read, front, behind }) => !mayStart && !read.ahead && !front.ahead && !behind.ahead));

test('an entry that does not fit its part gets nothing, nor do those behind it', () =>
  forAll(
    ({ pace, front, space }) =>
      pace !== 'side by side' && front?.size > space?.front && front.status.state === 'loading' && !front.status.isRead,
    ({ mayStart, front, behind }) => !mayStart && !front.ahead && !behind.ahead,
  ));

test('no more than 224 MiB wait behind the entry that a reader is at, and 40 MiB on a fast network', () =>
  forAll(
    ({ pace, front }) => pace === 'in turn' && front,
    ({ behind }, { backlog, front, now, networkBoundAt }) =>
      !behind.ahead || backlog.waiting - front.status.waiting < (now > networkBoundAt ? 224 : 40) * MiB,
  ));

test('the schedule stays as it is until the time that it names', () =>
  forAll(Boolean, (first, each) => {
    const later = schedule({ ...each, now: Math.min(first.changesAt - 1, 1e9) });
    return JSON.stringify({ ...later, changesAt: 0 }) === JSON.stringify({ ...first, changesAt: 0 });
  }));
