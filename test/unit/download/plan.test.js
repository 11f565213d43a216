import assert from 'node:assert/strict';
import { test } from 'node:test';
import { afterEvent, newFile } from '../../../dist/download/plan/events.js';
import { NO_SPEED } from '../../../dist/download/plan/speed.js';
import { nextStep } from '../../../dist/download/plan/steps.js';
import { GiB, MiB } from '../../support/content.js';

test('a browser that buffers is not made to open and close a shortcut for ever', () => {
  const version = { etag: '"1"', validator: '"1"', length: 4 * GiB, exact: true, foreign: false };
  // The one request is reading bytes that are held already, and the page has fallen behind it.
  let file = {
    ...newFile({ held: [{ start: 0, end: 64 * MiB }], version }),
    requests: [{ id: 1, position: MiB, reach: 96 * MiB, state: 'useful', further: false, speed: NO_SPEED }],
    confirmed: true,
    most: Infinity,
  };
  const world = {
    now: 10_000,
    retry: {},
    repeatable: true,
    hasRoom: true,
    windowEnd: Infinity,
    connections: 6,
    takesRanges: true,
    hasSlot: true,
    buffersUnreadBodies: true,
  };
  const steps = [];
  for (let step = nextStep(file, world); step.type !== 'wait' && steps.length < 50; step = nextStep(file, world)) {
    steps.push(step.why ?? step.type);
    file = afterEvent(file, { id: 1 + steps.length, ...step }, world);
  }
  assert.deepEqual(steps, ['shortcut', 'close']);
});
