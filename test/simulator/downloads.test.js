import { DOWNLOADS } from '../support/simulator/index.js';
import { testWith } from '../support/simulator/suite.js';

testWith(DOWNLOADS, {
  promise: 'every job ends, with the right bytes or the right error, and is never worse than a plain fetch',
  seeds: 2500,
});
