/**
 * A persistent map whose entries stand in any order that the caller chooses.
 *
 * - `#slots`, a native Map, gives each key a slot number. All forks share it and it only grows, so
 *   a key keeps its slot, and no fork can disturb another. It does not say whether a key is present.
 * - `#values` and `#places` hold what this fork has in each slot: the value, and the key as it was
 *   spelled with its rank. A slot is occupied exactly when it has a rank.
 * - `#order` lists the occupied slots. Ranks ascend along it, so bisecting it finds a key's index.
 *
 * Keys that were removed, or added by another fork, stay in `#slots` until `compact` replaces it.
 */
import type { Entries, Entry } from './entries.js';
import { findRanking } from './ranks.js';
import { Sequence } from './sequence.js';
import { Vector } from './vector.js';

/** Vacant slots tolerated beyond one for each entry, so that tiny tables are seldom rebuilt. */
const SLACK = 32;

const keyCell = (slot: number): number => slot * 2;
const rankCell = (slot: number): number => slot * 2 + 1;

export class Table<K, V> implements Entries<K, V> {
  /** Two keys are the same when this gives the same for both, as a `Map` compares them. */
  readonly identify: (key: K) => unknown;
  readonly #width: number | undefined;
  #slots: Map<unknown, number>;
  #values: Vector<V>;
  #places: Vector<K | number>;
  #order: Sequence<number>;

  constructor(identify: (key: K) => unknown, width?: number, original?: Table<K, V>) {
    this.identify = identify;
    this.#width = width;
    this.#slots = original ? original.#slots : new Map();
    this.#values = original ? original.#values.fork() : new Vector();
    this.#places = original ? original.#places.fork() : new Vector();
    this.#order = original ? original.#order.fork() : new Sequence(width);
  }

  get size(): number {
    return this.#order.size;
  }

  fork(): this {
    return new Table(this.identify, this.#width, this) as this;
  }

  get(key: K): V | undefined {
    const slot = this.#slots.get(this.identify(key));
    return slot === undefined ? undefined : this.#values.get(slot);
  }

  has(key: K): boolean {
    return this.#occupiedSlot(key) !== undefined;
  }

  /** The entry with this key, spelled as it was stored, and its index. */
  find(key: K): (Entry<K, V> & { readonly index: number }) | undefined {
    const slot = this.#occupiedSlot(key);
    if (slot === undefined) return undefined;
    const rank = this.#rankOf(slot);
    return {
      index: this.#order.bisect((other) => this.#rankOf(other) < rank),
      key: this.#places.get(keyCell(slot)) as K,
      value: this.#values.get(slot) as V,
    };
  }

  toEntries(start?: number, end?: number): Entry<K, V>[] {
    return this.#order.slice(start, end).map((slot) => ({
      key: this.#places.get(keyCell(slot)) as K,
      value: this.#values.get(slot) as V,
    }));
  }

  *iterate<R>(pick: (key: K, value: V) => R): Generator<R, undefined> {
    // Held here because `compact` may swap the fields between two steps.
    const places = this.#places;
    const values = this.#values;
    for (const slot of this.#order.values()) {
      yield pick(places.get(keyCell(slot)) as K, values.get(slot) as V);
    }
  }

  insert(index: number, entries: readonly Entry<K, V>[]): void {
    const slots = entries.map(({ key, value }) => {
      const slot = this.#slotFor(key);
      this.#places.set(keyCell(slot), key);
      this.#values.set(slot, value);
      return slot;
    });
    this.#order.splice(index, 0, slots);
    this.#rank(index, index + slots.length);
  }

  remove(index: number, count: number): void {
    for (const slot of this.#order.slice(index, index + count)) {
      this.#places.set(keyCell(slot), undefined);
      this.#places.set(rankCell(slot), undefined);
      this.#values.set(slot, undefined);
    }
    this.#order.splice(index, count, []);
  }

  replace(index: number, value: V): void {
    this.#values.set(this.#order.get(index), value);
  }

  move(from: number, to: number): void {
    this.#order.move(from, to);
    this.#rank(to, to + 1);
  }

  /** Rebuilds once vacant slots outnumber entries: O(1) amortised over the edits that left them. */
  compact(): void {
    if (this.#slots.size <= this.size * 2 + SLACK) return;
    const fresh = new Table<K, V>(this.identify, this.#width);
    const oldSlots = this.#order.slice();
    const indexes = new Int32Array(this.#slots.size).fill(-1);
    oldSlots.forEach((slot, index) => {
      indexes[slot] = index;
    });
    // Identities are carried over, not asked for again: a commit is no place for a user's callback.
    for (const [identity, slot] of this.#slots) {
      const index = indexes[slot] as number;
      if (index < 0) continue;
      fresh.#slots.set(identity, index);
      fresh.#places.set(keyCell(index), this.#places.get(keyCell(slot)));
      fresh.#places.set(rankCell(index), index);
      fresh.#values.set(index, this.#values.get(slot));
    }
    fresh.#order.splice(0, 0, [...oldSlots.keys()]);
    this.#slots = fresh.#slots;
    this.#values = fresh.#values;
    this.#places = fresh.#places;
    this.#order = fresh.#order;
  }

  #slotFor(key: K): number {
    const identity = this.identify(key);
    let slot = this.#slots.get(identity);
    if (slot === undefined) {
      slot = this.#slots.size;
      this.#slots.set(identity, slot);
    }
    return slot;
  }

  #occupiedSlot(key: K): number | undefined {
    const slot = this.#slots.get(this.identify(key));
    return slot === undefined || this.#places.get(rankCell(slot)) === undefined ? undefined : slot;
  }

  #rankOf(slot: number): number {
    return this.#places.get(rankCell(slot)) as number;
  }

  #rank(from: number, to: number): void {
    const rankAt = (index: number): number => this.#rankOf(this.#order.get(index));
    const { start, end, first, step } = findRanking(from, to, this.size, rankAt);
    this.#order.slice(start, end).forEach((slot, offset) => {
      this.#places.set(rankCell(slot), first + offset * step);
    });
  }
}
