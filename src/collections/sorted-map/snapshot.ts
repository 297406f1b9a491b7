import type { Sorted } from '../../tree/states/sorted.js';
import { optional, optionalBoolean, type Parser, parser, unknown } from '../../util/shape.js';
import { MapSnapshot } from '../map/snapshot.js';

/** The bounds of a range of keys. A bound that is left out or `undefined` is ignored. */
export interface KeyRange<K> {
  readonly gt?: K | undefined;
  readonly gte?: K | undefined;
  readonly lt?: K | undefined;
  readonly lte?: K | undefined;
  /** Whether to iterate from the greatest key to the least. Default `false`. */
  readonly reverse?: boolean | undefined;
}

const parseRange: Parser<KeyRange<unknown>> = /* @__PURE__ */ parser('INVALID_ARGUMENT', () => {
  const bound = optional(unknown());
  return { gt: bound, gte: bound, lt: bound, lte: bound, reverse: optionalBoolean() };
});

/** An immutable snapshot of a sorted map's entries. */
export class SortedMapSnapshot<K, V> extends MapSnapshot<K, V> {
  readonly #sorted: Sorted<K, V>;

  /** @internal */
  constructor(sorted: Sorted<K, V>, version: number) {
    super(sorted, version);
    this.#sorted = sorted;
  }

  override get [Symbol.toStringTag](): string {
    return 'SortedMapSnapshot';
  }

  /** Returns the last entry whose key is at or below `key`, or `undefined`. */
  floor(key: K): [K, V] | undefined {
    return this.#before(this.#sorted.countUpTo(key));
  }

  /** Returns the last entry whose key is below `key`, or `undefined`. */
  lower(key: K): [K, V] | undefined {
    return this.#before(this.#sorted.countBelow(key));
  }

  /** Returns the first entry whose key is at or above `key`, or `undefined`. */
  ceiling(key: K): [K, V] | undefined {
    return this.at(this.#sorted.countBelow(key));
  }

  /** Returns the first entry whose key is above `key`, or `undefined`. */
  higher(key: K): [K, V] | undefined {
    return this.at(this.#sorted.countUpTo(key));
  }

  /** Returns a lazy iterator of the entries within the bounds. */
  range(bounds: KeyRange<K> = {}): IterableIterator<[K, V]> {
    const { gt, gte, lt, lte, reverse } = parseRange(bounds, 'Bounds of range') as KeyRange<K>;
    const sorted = this.#sorted;
    const start = Math.max(
      gt === undefined ? 0 : sorted.countUpTo(gt),
      gte === undefined ? 0 : sorted.countBelow(gte),
    );
    const end = Math.min(
      lt === undefined ? this.size : sorted.countBelow(lt),
      lte === undefined ? this.size : sorted.countUpTo(lte),
    );
    return sorted.iterate((key, value): [K, V] => [key, value], start, end, reverse);
  }

  #before(index: number): [K, V] | undefined {
    return index > 0 ? this.at(index - 1) : undefined;
  }
}
