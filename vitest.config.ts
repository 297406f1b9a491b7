import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const source = fileURLToPath(new URL('src', import.meta.url));

export default defineConfig({
  resolve: { alias: [{ find: /^tidelog(\/\w+)?$/, replacement: `${source}$1/index.ts` }] },
  test: {
    include: ['test/**/*.test.{ts,tsx}'],
    exclude: ['test/browser/**'],
    setupFiles: ['test/support/setup.ts'],
    typecheck: { enabled: true, include: ['test/**/*.test-d.ts'] },
    execArgv: ['--expose-gc'],
    // Only a guard against hangs: no test measures time.
    testTimeout: 120_000,
  },
});
