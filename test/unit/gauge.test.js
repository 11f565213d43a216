import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Gauge } from '../../dist/download/spare/gauge.js';

test("a connection's running rate leaves out the wait for its first bytes", ({ mock }) => {
  let time = 0;
  mock.method(performance, 'now', () => time);
  const gauge = new Gauge(0);
  assert.equal(gauge.runningRate, 0);
  for (let step = 1; step <= 5; step++) {
    time = 250 + 50 * step;
    gauge.note(step * 400_000);
  }
  assert.deepEqual([gauge.runningRate, gauge.rateOf(2_000_000, 0)], [8000, 4000]);
});
