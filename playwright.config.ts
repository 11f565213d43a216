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
  // A title may tie its test to one engine, as "@chromium" does. To keep CI short, Firefox and WebKit run only the
  // tests marked "@core" of the rest, unless ALL_ENGINES is set.
  projects: ENGINES.filter((engine) => present[engine]).map((engine) => ({
    name: engine,
    use: { engine },
    grep: engine === 'chromium' || process.env.ALL_ENGINES ? /./ : new RegExp(`@core|@${engine}`),
    grepInvert: ENGINES.filter((other) => other !== engine).map((other) => new RegExp(`@${other}`)),
  })),
});
