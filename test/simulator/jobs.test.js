import { JOBS } from '../support/simulator/index.js';
import { testWith } from '../support/simulator/suite.js';

testWith(JOBS, {
  promise: 'after any stops and crashes, the user has every file, or the report or an error names it',
  seeds: 2000,
  regressions: [322, 1630, 2179, 2585, 10023, 12018124, 12092920, 20021353],
});
