/**
 * A persistent map whose entries stand in any order that the caller chooses.
 *
 * - `#slots`, a native Map, gives each key a slot. All forks share it and it only grows, so a key
 *   keeps its slot, and no fork can disturb another. It does not say whether a key is present.
 * - `#cells` holds what this fork has in each slot: the value, the key as it was spelled, and a
 *   rank. A slot is occupied exactly when it has a rank.
 * - `#order` lists the occupied slots by ascending rank, so bisecting it finds a key's index.
 *
 * Keys that were removed, or added by another fork, stay in `#slots` until `compact` replaces it.
 */
import type { Entry } from './entries.js';
import type { Found, Keyed } from './keyed.js';
import { findRanking } from './ranks.js';
import { Sequence } from './sequence.js';
import { Vector } from './vector.js';

/** Vacant slots tolerated beyond one for each entry, so that tiny tables are seldom rebuilt. */
const SLACK = 32;

// A slot is the index of its first cell. Side by side, its cells share one path through the vector.
const VALUE = 0;
const KEY = 1;
const RANK = 2;
const CELLS_PER_SLOT = 3;

const itself = (key: unknown): unknown => key;

export class Table<K, V> implements Keyed<K, V> {
  /** Two keys are the same when this gives the same for both, as a `Map` compares them. */
  readonly #identify: (key: K) => unknown;
  readonly #width: number | undefined;
  #slots: Map<unknown, number>;
  #cells: Vector<unknown>;
  #order: Sequence<number, number>;

  constructor(identify: (key: K) => unknown = itself, width?: number, original?: Table<K, V>) {
    this.#identify = identify;
    this.#width = width;
    this.#slots = original ? original.#slots : new Map();
    this.#cells = original ? original.#cells.fork() : new Vector();
    this.#order = original ? original.#order.fork() : Sequence.emptyWithKeys(width);
  }

  get size(): number {
    return this.#order.size;
  }

  fork(): this {
    return new Table(this.#identify, this.#width, this) as this;
  }

  blank<T>(): Table<K, T> {
    return new Table(this.#identify, this.#width);
  }

  get(key: K): V | undefined {
    const slot = this.#slots.get(this.#identify(key));
    return slot === undefined ? undefined : (this.#cells.get(slot + VALUE) as V | undefined);
  }

  has(key: K): boolean {
    const slot = this.#slots.get(this.#identify(key));
    return slot !== undefined && this.#cells.get(slot + RANK) !== undefined;
  }

  find(key: K): Found<K, V> | undefined {
    const slot = this.#slots.get(this.#identify(key));
    if (slot === undefined) return undefined;
    const rank = this.#cells.get(slot + RANK) as number | undefined;
    if (rank === undefined) return undefined;
    return {
      index: this.#order.bisect((other) => other < rank),
      key: this.#cells.get(slot + KEY) as K,
      value: this.#cells.get(slot + VALUE) as V,
    };
  }

  placeOf(): number {
    return this.size;
  }

  arrange(entries: readonly Entry<K, V>[], merge: (earlier: V, later: V) => V): Entry<K, V>[] {
    const arranged = new Map<unknown, Entry<K, V>>();
    for (const entry of entries) {
      const identity = this.#identify(entry.key);
      const earlier = arranged.get(identity);
      const merged = earlier && { key: earlier.key, value: merge(earlier.value, entry.value) };
      arranged.set(identity, merged ?? entry);
    }
    return [...arranged.values()];
  }

  toEntries(start?: number, end?: number): Entry<K, V>[] {
    return this.#order.slice(start, end).map((slot) => ({
      key: this.#cells.get(slot + KEY) as K,
      value: this.#cells.get(slot + VALUE) as V,
    }));
  }

  *iterate<R>(pick: (key: K, value: V) => R): Generator<R, undefined> {
    // Held here because `compact` may swap the fields between two steps.
    const cells = this.#cells;
    for (const slot of this.#order.values()) {
      yield pick(cells.get(slot + KEY) as K, cells.get(slot + VALUE) as V);
    }
  }

  insert(index: number, entries: readonly Entry<K, V>[]): void {
    const slots = entries.map(({ key, value }) => this.#fill(this.#identify(key), key, value));
    this.#place(index, slots);
  }

  remove(index: number, count: number): void {
    for (const slot of this.#order.slice(index, index + count)) {
      for (let cell = 0; cell < CELLS_PER_SLOT; cell++) this.#cells.set(slot + cell, undefined);
    }
    this.#order.splice(index, count, []);
  }

  replace(_: number, { key, value }: Entry<K, V>): void {
    this.#cells.set((this.#slots.get(this.#identify(key)) as number) + VALUE, value);
  }

  move(from: number, to: number): void {
    const slot = this.#order.get(from);
    this.#order.splice(from, 1, []);
    this.#place(to, [slot]);
  }

  /** Rebuilds once vacant slots outnumber entries: O(1) amortised over the edits that left them. */
  compact(): void {
    if (this.#slots.size <= this.size * 2 + SLACK) return;
    // Slots are given out in the Map's own order, so this lists the identities by slot.
    const identities = [...this.#slots.keys()];
    const fresh = new Table<K, V>(this.#identify, this.#width);
    const slots = this.#order.slice().map((slot) => {
      const key = this.#cells.get(slot + KEY) as K;
      const value = this.#cells.get(slot + VALUE) as V;
      return fresh.#fill(identities[slot / CELLS_PER_SLOT], key, value);
    });
    fresh.#place(0, slots);
    this.#slots = fresh.#slots;
    this.#cells = fresh.#cells;
    this.#order = fresh.#order;
  }

  /** Gives the slot, which still needs a place. */
  #fill(identity: unknown, key: K, value: V): number {
    let slot = this.#slots.get(identity);
    if (slot === undefined) {
      slot = this.#slots.size * CELLS_PER_SLOT;
      this.#slots.set(identity, slot);
    }
    this.#cells.set(slot + KEY, key);
    this.#cells.set(slot + VALUE, value);
    return slot;
  }

  /** Ranks the slots, with as many neighbours as it takes, and puts them in order at `index`. */
  #place(index: number, added: number[]): void {
    const order = this.#order;
    const rankAt = (at: number): number => this.#cells.get(order.get(at) + RANK) as number;
    const { start, end, first, step } = findRanking(index, added.length, order.size, rankAt);
    const slots =
      start === end ? added : order.slice(start, index).concat(added, order.slice(index, end));
    const ranks = slots.map((slot, offset) => {
      const rank = first + offset * step;
      this.#cells.set(slot + RANK, rank);
      return rank;
    });
    order.splice(start, end - start, slots, ranks);
  }
}
