// The tests that each simulator has.
// SIM_SEEDS=20000 plays that many seeds, from SIM_FIRST on. SIM_ONLY=123 plays one, and prints all that happens in it.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { describe, simulate, summary } from './index.js';

const { SIM_FIRST, SIM_SEEDS, SIM_ONLY } = process.env;
/** A planted fault must show within this many seeds. */
const SEEDS_FOR_A_FAULT = 6000;

/** @param regressions Seeds that have found a fault before. */
export function testWith(simulator, { promise, seeds, regressions = [] }) {
  const assertNone = (failures) => failures.length && assert.fail(summary(simulator, failures));
  if (SIM_ONLY) {
    return test(`seed ${SIM_ONLY}`, async () => {
      const seed = Number(SIM_ONLY);
      const { failures, trace } = await simulate(simulator, { first: seed, count: 1, traced: true });
      console.log([...describe(simulator, seed), ...trace].join('\n'));
      assertNone(failures);
    });
  }

  test(promise, async () => {
    const range = { first: Number(SIM_FIRST || 0), count: Number(SIM_SEEDS || seeds) };
    assertNone((await simulate(simulator, range)).failures);
  });
  // Whoever asks for certain seeds wants those alone.
  if (SIM_FIRST || SIM_SEEDS) return;

  for (const first of regressions) {
    test(`seed ${first} passes`, async () => assertNone((await simulate(simulator, { first, count: 1 })).failures));
  }

  test('a seed plays the same alone as after others', async () => {
    const last = 59;
    const after = await simulate(simulator, { count: last + 1, traced: true });
    const alone = await simulate(simulator, { first: last, count: 1, traced: true });
    assert.deepEqual(after.trace, alone.trace);
  });

  for (const fault of simulator.faults) {
    test(`the simulator notices when ${fault.name}`, async (context) => {
      const [failure] = (await simulate(simulator, { first: fault.first, count: SEEDS_FOR_A_FAULT, fault })).failures;
      assert(failure, `None of ${SEEDS_FOR_A_FAULT} seeds fails for it.`);
      context.diagnostic(`seed ${failure.seed}: ${failure.kind}`);
    });
  }
}
