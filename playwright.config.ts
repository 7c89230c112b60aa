import { defineConfig } from '@playwright/test';

/** These run with the interop tests, to keep `npm test` quick. */
const SLOW = [
  'after-pull',
  'bucket',
  'certificate-use',
  'compromised',
  'explore',
  'explore-changes',
  'maintenance',
  'organisation',
  'roll-out',
].map((name) => `**/${name}.spec.ts`);

export default defineConfig({
  testDir: 'e2e/window',
  testMatch: '**/*.spec.ts',
  projects: [
    { name: 'window', testIgnore: SLOW, outputDir: 'test-results/window' },
    { name: 'slow-window', testMatch: SLOW, outputDir: 'test-results/slow-window' },
  ],
  forbidOnly: Boolean(process.env.CI),
  workers: 1,
  timeout: 180_000,
  expect: { timeout: 30_000 },
  reporter: 'list',
});
