import { checkIterable } from '../collections/arguments.js';
import { Tape } from './tape.js';

interface CachedAsync<T> extends AsyncIterable<T> {
  /** Releases the source once its pending step is over. A reader that waits, or goes past the kept items, gets `CLOSED`. */
  close(): Promise<void>;
}

/** Like `cached`, for an async source. Readers that wait for the same item share one pull. */
export function cachedAsync<T>(
  source: AsyncIterable<T> | Iterable<T | PromiseLike<T>>,
): CachedAsync<T> {
  const items = toAsync(source);
  const tape = new Tape<T>();
  let iterator: AsyncIterator<T> | undefined;
  let pulling: Promise<void> | undefined;
  let wake: (() => void) | undefined;

  const next = async (): Promise<IteratorResult<T>> => {
    iterator ??= items[Symbol.asyncIterator]();
    return iterator.next();
  };
  const pull = (): Promise<void> =>
    new Promise((resolve) => {
      wake = () => {
        pulling = undefined;
        resolve();
      };
      next()
        .then((step) => tape.record(step))
        .catch((error) => tape.fail(error))
        .then(wake);
    });

  return {
    async *[Symbol.asyncIterator](): AsyncIterator<T> {
      for (let index = 0; ; index++) {
        while (tape.lacks(index)) {
          pulling ??= pull();
          await pulling;
        }
        if (!tape.has(index)) return;
        yield tape.items[index] as T;
      }
    },
    async close(): Promise<void> {
      if (tape.hasEnded) return;
      tape.cutShort('cachedAsync');
      wake?.();
      await (iterator ?? (source as Partial<AsyncIterator<T>>)).return?.();
    },
  };
}

function toAsync<T>(source: AsyncIterable<T> | Iterable<T | PromiseLike<T>>): AsyncIterable<T> {
  if (Symbol.asyncIterator in Object(source)) return source as AsyncIterable<T>;
  checkIterable(source, 'cachedAsync', 'the source');
  return {
    async *[Symbol.asyncIterator](): AsyncIterator<T> {
      yield* source;
    },
  };
}
