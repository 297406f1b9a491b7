import { optimistic } from 'tidelog';
import { expect, onTestFinished, vi } from 'vitest';
import { deferred, failure } from '../support/helpers.js';

/** Commits `work` for a request that the test ends. */
export function begin(store, work, meta) {
  const { promise, resolve, reject } = deferred();
  const settled = optimistic(store, work, () => promise, meta);
  return {
    succeed() {
      resolve();
      return settled;
    },
    async fail() {
      reject(failure);
      await expect(settled).rejects.toBe(failure);
    },
  };
}

/** Returns a function that lists the first argument of each `console.error` so far. */
export function captureErrors() {
  const spy = vi.spyOn(console, 'error').mockImplementation(() => undefined);
  onTestFinished(() => spy.mockRestore());
  return () => spy.mock.calls.map(([message]) => message);
}
