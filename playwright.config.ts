import { defineConfig } from '@playwright/test';
import { findFirefox, findWebKit } from './test/support/programs.js';

const { ALL_ENGINES } = process.env;
const ENGINES = ['chromium', 'firefox', 'webkit'];
const present = { chromium: true, firefox: findFirefox(), webkit: findWebKit() };

export default defineConfig({
  testDir: 'test/browser',
  timeout: 40_000,
  expect: { timeout: 15_000 },
  fullyParallel: true,
  // Tests wait for timers and throttled servers about a third of the time, so three keep two cores busy.
  workers: 3,
  forbidOnly: !!process.env.CI,
  reporter: 'dot',
  // A title may tie its test to one engine, as "@chromium" does. Chromium runs all the rest. So do the others if
  // ALL_ENGINES is set, and otherwise only what is "@core".
  projects: ENGINES.filter((engine) => present[engine]).map((engine) => ({
    name: engine,
    use: { engine },
    grep: engine === 'chromium' || ALL_ENGINES ? /./ : new RegExp(`@core|@${engine}`),
    grepInvert: ENGINES.filter((other) => other !== engine).map((other) => new RegExp(`@${other}`)),
  })),
});
