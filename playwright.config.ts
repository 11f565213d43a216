import { defineConfig } from '@playwright/test';
import { findFirefox, findWebKit } from './test/support/programs.js';

const ENGINES = ['chromium', 'firefox', 'webkit'];
const present = { chromium: true, firefox: findFirefox(), webkit: findWebKit() };

export default defineConfig({
  testDir: 'test/browser',
  timeout: 40_000,
  expect: { timeout: 15_000 },
  fullyParallel: true,
  workers: 2,
  forbidOnly: !!process.env.CI,
  reporter: 'dot',
  // A test runs in every engine, unless its title names one, as in "@chromium".
  projects: ENGINES.filter((engine) => present[engine]).map((engine) => ({
    name: engine,
    use: { engine },
    grepInvert: ENGINES.filter((other) => other !== engine).map((other) => new RegExp(`@${other}`)),
  })),
});
