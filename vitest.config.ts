import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const source = fileURLToPath(new URL('src', import.meta.url));
/** A node_modules folder with another version of React to test against. */
const otherReact = process.env.REACT_MODULES;

export default defineConfig({
  resolve: {
    alias: [
      { find: /^tidelog(\/\w+)?$/, replacement: `${source}$1/index.ts` },
      ...(otherReact ? [{ find: /^react(-dom)?\b/, replacement: `${otherReact}/$&` }] : []),
    ],
    // For the tests that run in a DOM: Svelte can mount only in its browser build.
    conditions: ['browser'],
  },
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
