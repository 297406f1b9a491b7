/** Lazy algorithms over any iterable. Leaving a loop early closes the source iterators. */
import { checkIterable } from '../collections/arguments.js';
import { orderOf } from '../collections/order.js';

/** Merges two sorted iterables. Of equal items, those of `a` come first. */
export function merge<T>(
  a: Iterable<T>,
  b: Iterable<T>,
  compare?: (a: T, b: T) => number,
): Iterable<T> {
  checkIterable(a, 'merge', 'the first argument');
  checkIterable(b, 'merge', 'the second argument');
  const order = orderOf(compare, 'merge');
  return {
    *[Symbol.iterator](): Iterator<T> {
      const rest = b[Symbol.iterator]();
      let next = rest.next();
      try {
        for (const item of a) {
          for (; !next.done && order(item, next.value) > 0; next = rest.next()) yield next.value;
          yield item;
        }
        for (; !next.done; next = rest.next()) yield next.value;
      } finally {
        if (!next.done) rest.return?.();
      }
    },
  };
}

/**
 * Repeats the items endlessly, or yields nothing if there are none. Each iteration reads the source
 * once, and keeps its items in memory.
 */
export function cycle<T>(items: Iterable<T>): Iterable<T> {
  checkIterable(items, 'cycle', 'the items');
  return {
    *[Symbol.iterator](): Iterator<T> {
      const seen: T[] = [];
      for (const item of items) {
        seen.push(item);
        yield item;
      }
      while (seen.length > 0) yield* seen;
    },
  };
}

/** Yields every pair of items: the first with each later one, then the second, and so on. */
export function pairs<T>(items: Iterable<T>): Iterable<[T, T]> {
  checkIterable(items, 'pairs', 'the items');
  return {
    *[Symbol.iterator](): Iterator<[T, T]> {
      const seen: T[] = [];
      for (const item of items) {
        if (seen.push(item) > 1) yield [seen[0] as T, item];
      }
      for (let left = 1; left < seen.length; left++) {
        for (const right of seen.slice(left + 1)) yield [seen[left] as T, right];
      }
    },
  };
}
