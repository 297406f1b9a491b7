import { createMap, createStore } from 'tidelog';
import { persist } from 'tidelog/persist';
import { onTestFinished } from 'vitest';
import { deferred, failure } from '../support/helpers.js';
import { memoryBackend } from '../support/memory-backend.js';

export const mapOf = (options) => (store) => createMap(store, 'items', options);

/** One run of a program. `items` is whatever `declare` gives. */
export async function launch(backend, declare = mapOf(), options = {}) {
  const store = createStore();
  const items = declare(store);
  const saved = await persist(store, backend, options);
  onTestFinished(() => saved.close().catch(() => undefined));
  return { store, items, saved };
}

/** The storage that one run leaves behind. */
export async function leftBy(declare, write = () => undefined, backend = memoryBackend()) {
  const { store, items, saved } = await launch(backend, declare);
  write(items, store);
  await saved.close();
  return backend;
}

/** What a later run finds. */
export async function contentOf(backend, declare, options) {
  const { items, saved } = await launch(backend, declare, options);
  await saved.close();
  return items.toJSON();
}

export const sizeOf = ({ records }) => records.join('').length;

/**
 * Wraps a back end. It lists the `calls` that it gets, and hands each write to `around`, with the
 * function that carries it out and the name of the method.
 */
export function controlled(inner = memoryBackend()) {
  const through =
    (method) =>
    async (...args) => {
      backend.calls.push(method);
      return backend.around(() => inner[method](...args), method);
    };
  const backend = {
    inner,
    calls: [],
    around: working,
    load: (after) => inner.load(after),
    append: through('append'),
    checkpoint: through('checkpoint'),
    close: () => void backend.calls.push('close'),
  };
  return backend;
}

export const working = (write) => write();
export const failing = () => Promise.reject(failure);
export const losingAnswers = (write) => write().then(failing);

/** Holds writes back until `release`. `reached` resolves at the first. */
export function hold(backend) {
  const [reached, gate] = [deferred(), deferred()];
  backend.around = (write) => {
    reached.resolve();
    return gate.promise.then(write);
  };
  return { reached: reached.promise, release: gate.resolve };
}
