import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';
import browser from '../browser/vitest.config.js';

/** As for the browser: one file at a time, and patient. */
export default defineConfig({
  ...browser,
  test: { ...browser.test, root: fileURLToPath(new URL('.', import.meta.url)) },
});
