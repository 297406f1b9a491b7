import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';
import { SOURCE_ALIASES } from '../../entries.config.js';
import browser from '../browser/vitest.config.js';

/** A node_modules folder with another version of the client to test against. */
const otherRedis = process.env.REDIS_MODULES;

/** As for the browser: one file at a time, and patient. */
export default defineConfig({
  ...browser,
  resolve: {
    ...browser.resolve,
    alias: [
      ...SOURCE_ALIASES,
      ...(otherRedis ? [{ find: /^redis$/, replacement: `${otherRedis}/redis` }] : []),
    ],
  },
  test: { ...browser.test, root: fileURLToPath(new URL('.', import.meta.url)) },
});
