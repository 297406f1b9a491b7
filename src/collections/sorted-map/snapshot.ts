import type { Sorted } from '../../tree/states/sorted.js';
import { optional, optionalBoolean, type Parser, parser, unknown } from '../../util/shape.js';
import { MapSnapshot } from '../map/snapshot.js';

/** Bounds on keys. One that is left out, or is `undefined`, does not apply. */
export interface KeyRange<K> {
  readonly gt?: K | undefined;
  readonly gte?: K | undefined;
  readonly lt?: K | undefined;
  readonly lte?: K | undefined;
  readonly reverse?: boolean | undefined;
}

const parseRange: Parser<KeyRange<unknown>> = /* @__PURE__ */ parser('INVALID_ARGUMENT', () => {
  const bound = optional(unknown());
  return { gt: bound, gte: bound, lt: bound, lte: bound, reverse: optionalBoolean() };
});

/** A sorted map's entries at one moment. */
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

  /** The last entry at or below `key`. */
  floor(key: K): [K, V] | undefined {
    return this.#before(this.#sorted.countUpTo(key));
  }

  /** The last entry below `key`. */
  lower(key: K): [K, V] | undefined {
    return this.#before(this.#sorted.countBelow(key));
  }

  /** The first entry at or above `key`. */
  ceiling(key: K): [K, V] | undefined {
    return this.at(this.#sorted.countBelow(key));
  }

  /** The first entry above `key`. */
  higher(key: K): [K, V] | undefined {
    return this.at(this.#sorted.countUpTo(key));
  }

  /** The entries within the bounds, lazily. */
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
