import { config } from 'rxjs';
import { TidelogError } from 'tidelog';
import { expect } from 'vitest';

export const nextTask = () => new Promise((resolve) => setTimeout(resolve));

export const range = (length, start = 0) => Array.from({ length }, (_, index) => start + index);

/** Subscribes, and keeps what happens. */
export function record(stream, pick = (value) => value) {
  const seen = { values: [], error: undefined, completed: false };
  const subscription = stream.subscribe({
    next: (value) => seen.values.push(pick(value)),
    error: (error) => {
      seen.error = error;
    },
    complete: () => {
      seen.completed = true;
    },
  });
  return Object.assign(seen, { stop: () => subscription.unsubscribe() });
}

export function thrownBy(action) {
  try {
    action();
  } catch (error) {
    return error;
  }
  throw new Error('Expected a throw');
}

/** Asserts a TidelogError with this code, and gives it. */
export function expectCode(error, code) {
  expect(error).toBeInstanceOf(TidelogError);
  expect(error.code).toBe(code);
  return error;
}

export const expectThrow = (action, code) => expectCode(thrownBy(action), code);

export async function expectRejection(promise, code) {
  return expectCode(await promise.then(undefined, (error) => error), code);
}

export const failure = new Error('on purpose');

/** Runs `work` in a transaction that then fails. */
export function rollBack(store, work) {
  const error = thrownBy(() =>
    store.transact(() => {
      work();
      throw failure;
    }),
  );
  if (error !== failure) throw error;
}

/** The errors that RxJS reports as unhandled because of `action`. */
export async function reportedDuring(action) {
  const errors = [];
  config.onUnhandledError = (error) => errors.push(error);
  try {
    await action();
    await nextTask();
  } finally {
    config.onUnhandledError = null;
  }
  return errors;
}

/** How many of these weakly held objects survive. V8's compiler may hold some for a moment. */
export async function survivors(references) {
  for (const _ of range(4)) {
    await new Promise((resolve) => setTimeout(resolve, 10));
    globalThis.gc();
  }
  return references.filter((reference) => reference.deref() !== undefined).length;
}

/** A promise that the test settles. */
export function deferred() {
  const controls = {};
  const promise = new Promise((resolve, reject) => Object.assign(controls, { resolve, reject }));
  return { promise, ...controls };
}

export async function collect(iterable) {
  const items = [];
  for await (const item of iterable) items.push(item);
  return items;
}
