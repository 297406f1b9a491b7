import { UNCOMMITTED } from '../../store/actor.js';
import { entryAt } from '../../tree/entries.js';
import { Tally } from '../../tree/states/tally.js';
import { invalidArgument } from '../../util/errors.js';
import { frozenPairs, Snapshot } from '../snapshot.js';

/** A multiset, or its snapshot. */
export type MultisetLike<V> = MultisetSnapshot<V> | { snapshot(): MultisetSnapshot<V> };

/** An immutable snapshot of a multiset's distinct items, each with its count. */
export class MultisetSnapshot<V> extends Snapshot<[V, number]> {
  readonly #tally: Tally<V>;

  /** @internal */
  constructor(tally: Tally<V>, version: number) {
    super(tally.size, version);
    this.#tally = tally;
  }

  get [Symbol.toStringTag](): string {
    return 'MultisetSnapshot';
  }

  /** The sum of the counts. `size` is the number of distinct items. */
  get total(): number {
    return this.#tally.total;
  }

  [Symbol.iterator](): IterableIterator<[V, number]> {
    return this.#tally.iterate((item, count): [V, number] => [item, count]);
  }

  at(index: number): [V, number] | undefined {
    const entry = entryAt(this.#tally, index);
    return entry && [entry.key, entry.value];
  }

  /** Returns the item's count, or 0 if it is missing. */
  count(value: V): number {
    return this.#tally.get(value);
  }

  /** Returns a new snapshot in which each item has the greater of its two counts. */
  union(other: MultisetLike<V>): MultisetSnapshot<V> {
    return this.#combine(other, 'union', Math.max);
  }

  /** Returns a new snapshot in which each item has the lesser of its two counts. */
  intersection(other: MultisetLike<V>): MultisetSnapshot<V> {
    return this.#combine(other, 'intersection', Math.min);
  }

  /** Returns a new snapshot in which the counts of `other` are subtracted. */
  difference(other: MultisetLike<V>): MultisetSnapshot<V> {
    return this.#combine(other, 'difference', (mine, theirs) => mine - theirs);
  }

  /** @internal */
  protected override frozenItems(): readonly [V, number][] {
    return frozenPairs(this);
  }

  /**
   * This multiset's own `normalizeKey` or `compare` decides which items are equal, and their order.
   */
  #combine(
    other: MultisetLike<V>,
    subject: string,
    combine: (mine: number, theirs: number) => number,
  ): MultisetSnapshot<V> {
    const given = (other as { snapshot?(): unknown } | undefined)?.snapshot?.() ?? other;
    if (!(given instanceof MultisetSnapshot)) {
      throw invalidArgument(subject, 'the argument', 'a multiset or its snapshot', other);
    }
    const both = [...this.#tally.toEntries(), ...given.#tally.toEntries()];
    const entries = this.#tally
      .arrange(both, (a, b) => a + b)
      .map(({ key, value: sum }) => {
        const mine = this.count(key);
        return { key, value: combine(mine, sum - mine) };
      })
      .filter(({ value }) => value > 0);
    const tally = new Tally<V>(this.#tally.emptyLike());
    tally.insert(0, entries);
    return new MultisetSnapshot(tally, UNCOMMITTED);
  }
}
