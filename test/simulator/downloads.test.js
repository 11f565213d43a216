// SIM_SEEDS=20000 plays that many seeds. SIM_ONLY=123 plays one, and prints its requests and answers.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { FAULTS } from '../support/simulator/faults.js';
import { describe, simulate, summary } from '../support/simulator/index.js';

const { SIM_SEEDS, SIM_ONLY } = process.env;
const SEEDS = 2500;

function assertNone(failures) {
  if (failures.length) assert.fail(summary(failures));
}

if (SIM_ONLY) {
  test(`seed ${SIM_ONLY}`, async () => {
    const seed = Number(SIM_ONLY);
    const { failures, trace } = await simulate({ first: seed, count: 1, traced: true });
    console.log([...describe(seed), ...trace].join('\n'));
    assertNone(failures);
  });
} else {
  test('every job ends, with the right bytes or the right error, and is never worse than a plain fetch', async () => {
    assertNone((await simulate({ count: Number(SIM_SEEDS || SEEDS) })).failures);
  });

  test('a seed plays the same alone as after others', async () => {
    const last = 59;
    const after = await simulate({ count: last + 1, traced: true });
    const alone = await simulate({ first: last, count: 1, traced: true });
    assert.deepEqual(after.trace, alone.trace);
  });

  for (const fault of FAULTS) {
    test(`the simulator notices when ${fault.name}`, async (context) => {
      const [failure] = (await simulate({ count: SEEDS, fault })).failures;
      assert(failure, `None of ${SEEDS} seeds fails for it.`);
      context.diagnostic(`seed ${failure.seed}: ${failure.kind}`);
    });
  }
}
