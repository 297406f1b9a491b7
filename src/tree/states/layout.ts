/**
 * Where a table's entries stand. Each has a slot, which never changes, and a rank, a number that
 * ascends along the order. Bisecting the order by rank finds an entry's index.
 *
 * An entry's rank is its slot unless `#ranks` has another. New keys get ascending slots, so a table
 * whose new keys all arrive at the end stores no rank there.
 */

import type { Owner } from '../persistent/owner.js';
import type { Sequence } from '../persistent/sequence.js';
import type { Vector } from '../persistent/vector.js';
import { EMPTY_VECTOR, vectorGet, vectorSet } from '../persistent/vector.js';
import { findRanking } from '../ranks.js';

const isBelow = (rank: number, other: number): boolean => rank < other;

export class Layout {
  readonly owner: Owner;
  /** The occupied slots, keyed by rank. */
  readonly order: Sequence<number, number>;
  #ranks: Vector<number>;
  /** Whether each entry's slot is its index, as it is until one is removed or goes elsewhere than last. */
  isPlain: boolean;

  constructor(
    owner: Owner,
    order: Sequence<number, number>,
    ranks: Vector<number> = EMPTY_VECTOR,
    isPlain = true,
  ) {
    this.owner = owner;
    this.order = order;
    this.#ranks = ranks;
    this.isPlain = isPlain;
  }

  /** A copy for another owner. This one must not be edited afterwards. */
  copyFor(owner: Owner): Layout {
    return new Layout(owner, this.order.fork(), this.#ranks, this.isPlain);
  }

  /** The slot must be occupied. */
  indexOf(slot: number): number {
    return this.isPlain ? slot : this.order.bisect(isBelow, this.#rankOf(slot));
  }

  /** Ranks the slots, with as many neighbours as it takes, and puts them in order at `index`. */
  place(index: number, added: readonly number[]): void {
    const { order } = this;
    this.isPlain &&= index === order.size && added.every((slot, offset) => slot === index + offset);
    const rankAt = (at: number): number => this.#rankOf(order.get(at));
    const { start, end, first, step } = findRanking(index, added.length, order.size, rankAt);
    const slots =
      start === end ? added : order.slice(start, index).concat(added, order.slice(index, end));
    const isAtEnd = end === order.size;
    let next = first;
    const ranks = slots.map((slot, offset) => {
      const rank = isAtEnd ? Math.max(next, slot) : first + offset * step;
      next = rank + 1;
      if (rank !== this.#rankOf(slot)) this.#ranks = vectorSet(this.#ranks, this.owner, slot, rank);
      return rank;
    });
    order.splice(start, end - start, slots, ranks);
  }

  remove(index: number, count: number): void {
    this.isPlain = false;
    this.order.splice(index, count, []);
  }

  #rankOf(slot: number): number {
    return vectorGet(this.#ranks, slot) ?? slot;
  }
}
