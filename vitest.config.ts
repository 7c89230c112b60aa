import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

const SECOND = 1000;

export default defineConfig({
  test: {
    // Cloud SDKs without credentials would otherwise probe a metadata address.
    env: { AWS_EC2_METADATA_DISABLED: 'true', METADATA_SERVER_DETECTION: 'none' },
    // Much of a test's time is spent waiting, so use three workers even on two cores.
    maxWorkers: Math.max(3, availableParallelism() - 1),
    testTimeout: 60 * SECOND,
    hookTimeout: 60 * SECOND,
    expect: { poll: { timeout: 30 * SECOND } },
    projects: [
      {
        extends: true,
        test: {
          name: 'unit',
          include: ['{demo,electron,renderer,scripts,shared}/**/*.test.{ts,tsx}'],
        },
      },
      {
        extends: true,
        test: { name: 'cli', include: ['e2e/cli/**/*.test.ts'], testTimeout: 120 * SECOND },
      },
      {
        extends: true,
        test: {
          name: 'interop',
          include: ['e2e/interop/**/*.test.ts'],
          testTimeout: 180 * SECOND,
          hookTimeout: 600 * SECOND,
        },
      },
      {
        extends: true,
        test: {
          name: 'package',
          include: ['e2e/package/**/*.test.ts'],
          globalSetup: 'e2e/package/install.ts',
          // Run serially: the tests share one installation, which one test upgrades and removes.
          poolOptions: { forks: { singleFork: true } },
          testTimeout: 300 * SECOND,
          expect: { poll: { timeout: 90 * SECOND } },
        },
      },
    ],
  },
});
