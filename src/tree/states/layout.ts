/**
 * Where a table's entries stand. Each has a slot, which never changes, and a rank, a number that
 * ascends along the order. Bisecting the order by rank finds an entry's index.
 *
 * An entry's rank is its slot unless `#ranks` has another. New keys get ascending slots, so a table
 * whose new keys all arrive at the end stores no rank there.
 */

import { Sequence } from '../persistent/sequence.js';
import { Vector } from '../persistent/vector.js';
import { findRanking } from '../ranks.js';

const isBelow = (rank: number, other: number): boolean => rank < other;

export class Layout {
  /** The occupied slots, keyed by rank. */
  readonly order: Sequence<number, number>;
  readonly #ranks: Vector<number>;

  constructor(order: Sequence<number, number>, ranks = new Vector<number>()) {
    this.order = order;
    this.#ranks = ranks;
  }

  static empty(width?: number): Layout {
    return new Layout(Sequence.emptyWithKeys(width));
  }

  fork(): Layout {
    return new Layout(this.order.fork(), this.#ranks.fork());
  }

  has(slot: number): boolean {
    const index = this.indexOf(slot);
    return index < this.order.size && this.order.get(index) === slot;
  }

  /** The slot must be occupied. */
  indexOf(slot: number): number {
    return this.order.bisect(isBelow, this.#rankOf(slot));
  }

  /** Ranks the slots, with as many neighbours as it takes, and puts them in order at `index`. */
  place(index: number, added: readonly number[]): void {
    const { order } = this;
    const rankAt = (at: number): number => this.#rankOf(order.get(at));
    const { start, end, first, step } = findRanking(index, added.length, order.size, rankAt);
    const slots =
      start === end ? added : order.slice(start, index).concat(added, order.slice(index, end));
    const isAtEnd = end === order.size;
    let next = first;
    const ranks = slots.map((slot, offset) => {
      const rank = isAtEnd ? Math.max(next, slot) : first + offset * step;
      next = rank + 1;
      if (rank !== this.#rankOf(slot)) this.#ranks.set(slot, rank);
      return rank;
    });
    order.splice(start, end - start, slots, ranks);
  }

  #rankOf(slot: number): number {
    return this.#ranks.get(slot) ?? slot;
  }
}
