import { defineConfig } from 'vitest/config';

// The time limit is for playing the whole file, however fast that goes.
export default defineConfig({ test: { hookTimeout: 600_000 } });
