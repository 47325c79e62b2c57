import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const source = (path: string): string => fileURLToPath(new URL(`lib/${path}`, import.meta.url));

export default defineConfig({
  resolve: {
    alias: [
      { find: /^playclock$/, replacement: source('index.ts') },
      { find: /^playclock\/testing$/, replacement: source('testing.ts') },
      { find: /^playclock\/(protocol|sync)$/, replacement: source('$1/index.ts') },
    ],
  },
  test: { include: ['test/**/*.test.ts'], testTimeout: 60_000, hookTimeout: 120_000 },
});
