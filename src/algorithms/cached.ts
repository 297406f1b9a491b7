/** Lets many readers share one pass over a source, by caching each item as it is first read. */
import { checkIterable } from '../collections/arguments.js';
import { TidelogError } from '../util/errors.js';

/** The items that a source has yielded so far, and how it ended. */
class ItemCache<T> {
  readonly items: T[] = [];
  #end: 'done' | { readonly error: unknown } | undefined;

  get hasEnded(): boolean {
    return this.#end !== undefined;
  }

  /** Whether a reader at `index` needs the source to be pulled. */
  needsPull(index: number): boolean {
    return index >= this.items.length && !this.hasEnded;
  }

  /** Whether there is an item at `index`. Past the last item, it throws if the source has failed. */
  has(index: number): boolean {
    if (index < this.items.length) return true;
    if (typeof this.#end === 'object') throw this.#end.error;
    return false;
  }

  record(step: IteratorResult<T>): void {
    if (step.done) this.#end ??= 'done';
    else this.items.push(step.value);
  }

  fail(error: unknown): void {
    this.#end ??= { error };
  }

  /** Ends the cache with an error, so that no reader mistakes some of the items for all of them. */
  close(subject: string): void {
    const problem = `it was closed after ${this.items.length} items. Close it after the last read.`;
    this.fail(new TidelogError('CLOSED', `${subject}: ${problem}`));
  }
}

interface Cached<T> extends Iterable<T> {
  /** Closes the source. A reader that goes past the cached items then throws `CLOSED`. */
  close(): void;
}

/**
 * Lets many independent readers share one pass over `source`. Each item is pulled once, and only
 * when a reader needs it. If the source throws, so does every reader that gets that far.
 */
export function cached<T>(source: Iterable<T>): Cached<T> {
  checkIterable(source, 'cached', 'the source');
  const cache = new ItemCache<T>();
  let iterator: Iterator<T> | undefined;
  const pull = (): void => {
    try {
      iterator ??= source[Symbol.iterator]();
      cache.record(iterator.next());
    } catch (error) {
      cache.fail(error);
    }
  };
  return {
    *[Symbol.iterator](): Iterator<T> {
      for (let index = 0; ; index++) {
        if (cache.needsPull(index)) pull();
        if (!cache.has(index)) return;
        yield cache.items[index] as T;
      }
    },
    close(): void {
      if (cache.hasEnded) return;
      cache.close('cached');
      // A source that is its own iterator may hold a resource even before it is first pulled.
      (iterator ?? (source as Partial<Iterator<T>>)).return?.();
    },
  };
}

interface CachedAsync<T> extends AsyncIterable<T> {
  /**
   * Closes the source once its pending `next()` has settled. A reader that is waiting, or that goes
   * past the cached items, rejects with `CLOSED`.
   */
  close(): Promise<void>;
}

/** Like `cached`, for an async source. Readers that wait for the same item share one pull. */
export function cachedAsync<T>(
  source: AsyncIterable<T> | Iterable<T | PromiseLike<T>>,
): CachedAsync<T> {
  const items = toAsync(source);
  const cache = new ItemCache<T>();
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
        .then((step) => cache.record(step))
        .catch((error) => cache.fail(error))
        .then(wake);
    });

  return {
    async *[Symbol.asyncIterator](): AsyncIterator<T> {
      for (let index = 0; ; index++) {
        while (cache.needsPull(index)) {
          pulling ??= pull();
          await pulling;
        }
        if (!cache.has(index)) return;
        yield cache.items[index] as T;
      }
    },
    async close(): Promise<void> {
      if (cache.hasEnded) return;
      cache.close('cachedAsync');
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
