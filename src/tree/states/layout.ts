/**
 * The order of a table's entries, as an immutable list of their slots.
 *
 * Every addition and removal makes a new layout, and the store's log keeps a thousand old ones that
 * are hardly ever read again. So instead of copying paths, a new layout takes over its
 * predecessor's trees and edits them in place. If the predecessor is read after all, it rebuilds
 * its trees by replaying the edits since the nearest base layout.
 *
 * Invariants:
 * - A base layout has no `#previous`, and never gives its trees away. Its successor gets a fork.
 * - Any other layout records its `#previous` and the edit that led from there, so following
 *   `#previous` always reaches a layout that has trees.
 * - Recorded edits hold only numbers, so they keep no item alive.
 */
import { newOwner, type Owner } from '../persistent/owner.js';
import { Sequence } from '../persistent/sequence.js';
import { EMPTY_VECTOR, type Vector, vectorGet, vectorSet } from '../persistent/vector.js';
import { findRanking } from '../ranks.js';

/** How many slots may be added or removed between two base layouts. */
const BASE_DISTANCE = 1024;
/** A rebuild turns every layout that is this many edits further on into a base layout. */
const REBUILT_BASE_DISTANCE = 32;

/** The slots to insert, or how many to remove. */
type SlotEdit = readonly number[] | number;

export class Layout {
  readonly size: number;
  /**
   * Whether each slot equals its index. That holds for as long as every slot that was ever assigned
   * has been appended here, and none was removed or moved.
   */
  readonly isPlain: boolean;
  /** Its trees, or `undefined` while a successor has taken them over. */
  #order: RankedOrder | undefined;
  /** The layout that this one was made from. A base layout has none. */
  #previous: Layout | undefined;
  /** The edit that made it from `#previous`. */
  #index = 0;
  #edit: SlotEdit = 0;
  /** How many slots have been added or removed since the last base layout. */
  #distance = 0;

  private constructor(order: RankedOrder, isPlain: boolean) {
    this.size = order.slots.size;
    this.isPlain = isPlain;
    this.#order = order;
  }

  static empty(width?: number): Layout {
    return new Layout(new RankedOrder(Sequence.emptyWithKeys(width), EMPTY_VECTOR), true);
  }

  /** The slots in order. The next edit may change this sequence, so fork it to keep it. */
  get slots(): Sequence<number, number> {
    return this.#built().slots;
  }

  /** The slot must be occupied. */
  indexOf(slot: number): number {
    return this.isPlain ? slot : this.#built().indexOf(slot);
  }

  inserted(index: number, slots: readonly number[]): Layout {
    const isPlain =
      this.isPlain && index === this.size && slots.every((slot, offset) => slot === index + offset);
    return this.#edited(index, slots, slots.length, isPlain);
  }

  removed(index: number, count: number): Layout {
    return this.#edited(index, count, count, false);
  }

  #edited(index: number, edit: SlotEdit, count: number, isPlain: boolean): Layout {
    let order = this.#built();
    if (this.#previous) this.#order = undefined;
    else order = order.fork();
    order.apply(index, edit);
    const next = new Layout(order, isPlain);
    // An edit as large as the whole layout, such as a load, is not worth recording. The result then
    // becomes a base layout.
    if (count < this.size && this.#distance + count < BASE_DISTANCE) {
      next.#previous = this;
      next.#index = index;
      next.#edit = edit;
      next.#distance = this.#distance + count;
    }
    return next;
  }

  /**
   * Returns the trees, and rebuilds them if a successor took them over. A rebuild makes this layout
   * and some of its predecessors base layouts, so that reading older and older versions is cheap
   * too.
   */
  #built(): RankedOrder {
    if (this.#order) return this.#order;
    const edited: Layout[] = [];
    let start: Layout = this;
    for (; !start.#order; start = start.#previous as Layout) edited.push(start);
    const order = start.#order.fork();
    for (let left = edited.length - 1; left >= 0; left--) {
      const layout = edited[left] as Layout;
      order.apply(layout.#index, layout.#edit);
      if (left % REBUILT_BASE_DISTANCE > 0) continue;
      layout.#order = order.fork();
      layout.#previous = undefined;
      layout.#distance = 0;
    }
    return this.#built();
  }
}

const isBelow = (rank: number, other: number): boolean => rank < other;

/**
 * The trees of a layout. Each slot has a rank, a number that ascends along the order, so that a
 * binary search by rank finds the slot's index.
 *
 * A slot's rank is the slot itself unless `#ranks` holds another. New keys get ascending slots, so
 * a table that only ever appends new keys stores nothing in `#ranks`.
 */
class RankedOrder {
  /** The occupied slots, keyed by rank. */
  readonly slots: Sequence<number, number>;
  #ranks: Vector<number>;
  #owner: Owner = newOwner();

  constructor(slots: Sequence<number, number>, ranks: Vector<number>) {
    this.slots = slots;
    this.#ranks = ranks;
  }

  fork(): RankedOrder {
    this.#owner = newOwner();
    return new RankedOrder(this.slots.fork(), this.#ranks);
  }

  indexOf(slot: number): number {
    return this.slots.bisect(isBelow, this.#rankOf(slot));
  }

  apply(index: number, edit: SlotEdit): void {
    if (typeof edit === 'number') this.slots.splice(index, edit, []);
    else this.#insert(index, edit);
  }

  /** Inserts and ranks the slots, and renumbers as many neighbours as it takes to make room. */
  #insert(index: number, added: readonly number[]): void {
    const order = this.slots;
    const rankAt = (at: number): number => order.keyAt(at);
    const { start, end, first, step } = findRanking(index, added.length, order.size, rankAt);
    const slots =
      start === end ? added : order.slice(start, index).concat(added, order.slice(index, end));
    const isAtEnd = end === order.size;
    let next = first;
    const ranks = slots.map((slot, offset) => {
      const rank = isAtEnd ? Math.max(next, slot) : first + offset * step;
      next = rank + 1;
      if (rank !== this.#rankOf(slot))
        this.#ranks = vectorSet(this.#ranks, this.#owner, slot, rank);
      return rank;
    });
    order.splice(start, end - start, slots, ranks);
  }

  #rankOf(slot: number): number {
    return vectorGet(this.#ranks, slot) ?? slot;
  }
}
