import { VISITS } from '../support/simulator/index.js';
import { testWith } from '../support/simulator/suite.js';

testWith(VISITS, {
  promise: 'through page loads and a lost login, a download goes on by itself and is saved once',
  seeds: 1000,
  regressions: [885, 2488, 31001034],
});
