import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const source = (path: string): string => fileURLToPath(new URL(`lib/${path}`, import.meta.url));

/** The tests in a folder of their own run one file at a time, after those before them in order. */
const serial = (name: string, groupOrder: number, testTimeout: number) => ({
  extends: true as const,
  test: {
    name,
    include: [`test/${name}/**/*.test.ts`],
    fileParallelism: false,
    sequence: { groupOrder },
    testTimeout,
  },
});

export default defineConfig({
  resolve: {
    alias: [
      { find: /^playclock$/, replacement: source('index.ts') },
      { find: /^playclock\/testing$/, replacement: source('testing.ts') },
      { find: /^playclock\/(protocol|sync)$/, replacement: source('$1/index.ts') },
    ],
  },
  test: {
    testTimeout: 60_000,
    hookTimeout: 120_000,
    maxWorkers: '100%',
    setupFiles: ['test/support/isolate.ts'],
    projects: [
      {
        extends: true,
        test: {
          name: 'unit',
          include: ['test/**/*.test.ts'],
          exclude: ['test/{card,slow,media,package,differential}/**'],
        },
      },
      serial('card', 1, 60_000),
      serial('slow', 2, 600_000),
      serial('media', 3, 120_000),
      {
        extends: true,
        test: { name: 'differential', include: ['test/differential/**/*.test.ts'] },
      },
      // An install from git compiles the addon, and FFmpeg too if the cache is empty.
      serial('package', 4, 1_800_000),
    ],
  },
});
