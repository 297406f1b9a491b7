import { checkIterable } from '../collections/arguments.js';
import { Tape } from './tape.js';

interface Cached<T> extends Iterable<T> {
  /** Releases the source. A reader that goes past the kept items then gets `CLOSED`. */
  close(): void;
}

/**
 * Lets many independent readers share one pass over `source`. Each item is pulled once, and only
 * when a reader needs it. The source's failure reaches every reader who gets that far.
 */
export function cached<T>(source: Iterable<T>): Cached<T> {
  checkIterable(source, 'cached', 'the source');
  const tape = new Tape<T>();
  let iterator: Iterator<T> | undefined;
  const pull = (): void => {
    try {
      iterator ??= source[Symbol.iterator]();
      tape.record(iterator.next());
    } catch (error) {
      tape.fail(error);
    }
  };
  return {
    *[Symbol.iterator](): Iterator<T> {
      for (let index = 0; ; index++) {
        if (tape.lacks(index)) pull();
        if (!tape.has(index)) return;
        yield tape.items[index] as T;
      }
    },
    close(): void {
      if (tape.hasEnded) return;
      tape.cutShort('cached');
      // A source that is its own iterator may hold something before it is first pulled.
      (iterator ?? (source as Partial<Iterator<T>>)).return?.();
    },
  };
}
