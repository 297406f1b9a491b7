import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';
import unit from '../../vitest.config.js';

export default defineConfig({
  resolve: { ...unit.resolve },
  test: {
    root: fileURLToPath(new URL('.', import.meta.url)),
    fileParallelism: false,
    // Only guards against hangs: no test measures time.
    testTimeout: 180_000,
    hookTimeout: 60_000,
    expect: { poll: { timeout: 30_000 } },
  },
  cacheDir: fileURLToPath(new URL('../../node_modules/.vite', import.meta.url)),
});
