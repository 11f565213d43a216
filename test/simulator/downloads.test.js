import { DOWNLOADS } from '../support/simulator/index.js';
import { testWith } from '../support/simulator/suite.js';

testWith(DOWNLOADS, {
  promise: 'every job ends, with the right bytes or the right error, and is never worse than a plain fetch',
  seeds: 2500,
  regressions: [
    7302609, 7303435, 7304472, 7308458, 7310072, 7315699, 7317407, 9000400, 9102046, 9210899, 9234519, 31006193,
    32013446,
  ],
});
