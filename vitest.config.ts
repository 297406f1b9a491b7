import { defineConfig } from 'vitest/config';
import { SOURCE_ALIASES } from './entries.config.js';

/** A node_modules folder with another version of React to test against. */
const otherReact = process.env.REACT_MODULES;

export default defineConfig({
  resolve: {
    alias: [
      ...SOURCE_ALIASES,
      ...(otherReact ? [{ find: /^react(-dom)?\b/, replacement: `${otherReact}/$&` }] : []),
    ],
    // For the tests that run in a DOM: Svelte can mount only in its browser build.
    conditions: ['browser'],
  },
  test: {
    include: ['test/**/*.test.{ts,tsx}'],
    exclude: ['test/browser/**', 'test/redis/**'],
    setupFiles: ['test/support/setup.ts'],
    typecheck: { enabled: true, include: ['test/**/*.test-d.ts'] },
    // The default leaves one core idle, which on two cores doubles the time.
    maxWorkers: '100%',
    // Loading the source afresh for each file would add a third. Tests must restore what they change.
    isolate: false,
    restoreMocks: true,
    unstubGlobals: true,
    execArgv: ['--expose-gc'],
    // Only a guard against hangs: no test measures time.
    testTimeout: 120_000,
  },
});
