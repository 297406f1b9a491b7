/**
 * A persistent map whose entries stand in any order that the caller chooses.
 *
 * - `#slots` gives each key a slot. All forks share it and it only grows, so a key keeps its slot,
 *   and no fork can disturb another. It does not say whether a key is present.
 * - `#values` holds what this fork has in each slot, and so is all that a read or an update needs.
 * - `#layout` orders the occupied slots. Forks share it until one adds, removes or moves an entry.
 *
 * Keys that were removed, or added by another fork, stay in `#slots` until `compact` replaces it.
 */

import type { Entry, Found, Keyed } from '../entries.js';
import type { Owner } from '../persistent/owner.js';
import { newOwner } from '../persistent/owner.js';
import { Sequence } from '../persistent/sequence.js';
import type { Vector } from '../persistent/vector.js';
import { EMPTY_VECTOR, vectorGet, vectorSet } from '../persistent/vector.js';
import { Layout } from './layout.js';

/** Vacant slots tolerated beyond one for each entry, so that tiny tables are seldom rebuilt. */
const SLACK = 32;

/** Stands for the value `undefined`, which in a vector means a vacant slot. */
const UNDEFINED = {};

/** What all forks of a table share. */
class Slots<K> {
  /** Two keys are the same when this returns the same for both, as a `Map` compares them. */
  readonly identify: ((key: K) => unknown) | undefined;
  readonly byIdentity = new Map<unknown, number>();
  readonly identities: unknown[] = [];

  constructor(identify: ((key: K) => unknown) | undefined) {
    this.identify = identify;
  }

  identityOf(key: K): unknown {
    return this.identify ? this.identify(key) : key;
  }

  find(key: K): number | undefined {
    return this.byIdentity.get(this.identityOf(key));
  }

  claim(identity: unknown): number {
    let slot = this.byIdentity.get(identity);
    if (slot === undefined) {
      slot = this.identities.push(identity) - 1;
      this.byIdentity.set(identity, slot);
    }
    return slot;
  }
}

export class Table<K, V> implements Keyed<K, V> {
  #owner: Owner = newOwner();
  #slots: Slots<K>;
  #values: Vector<unknown>;
  /** The keys as they were spelled. Without `identify`, a key is its own identity. */
  #spellings: Vector<K>;
  #layout: Layout;

  private constructor(slots: Slots<K>, values: Vector<unknown>, spellings: Vector<K>, layout: Layout) {
    this.#slots = slots;
    this.#values = values;
    this.#spellings = spellings;
    this.#layout = layout;
  }

  static empty<K, V>(identify?: (key: K) => unknown, width?: number): Table<K, V> {
    const layout = new Layout(0, Sequence.emptyWithKeys(width));
    return new Table<K, V>(new Slots(identify), EMPTY_VECTOR, EMPTY_VECTOR, layout);
  }

  get size(): number {
    return this.#layout.order.size;
  }

  fork(): this {
    this.#owner = newOwner();
    return new Table(this.#slots, this.#values, this.#spellings, this.#layout) as this;
  }

  blank<T>(): Table<K, T> {
    return Table.empty(this.#slots.identify);
  }

  get(key: K): V | undefined {
    const slot = this.#slots.find(key);
    return slot === undefined ? undefined : this.#valueAt(slot);
  }

  has(key: K): boolean {
    const slot = this.#slots.find(key);
    return slot !== undefined && vectorGet(this.#values, slot) !== undefined;
  }

  find(key: K): Found<K, V> | undefined {
    const slot = this.#slots.find(key);
    if (slot === undefined) return undefined;
    const stored = vectorGet(this.#values, slot);
    if (stored === undefined) return undefined;
    return {
      index: this.#layout.indexOf(slot),
      // Only -0 is not the key that it finds.
      key: this.#slots.identify || Object.is(key, -0) ? this.#keyAt(slot) : key,
      value: unwrap(stored) as V,
    };
  }

  placeOf(): number {
    return this.size;
  }

  arrange(entries: readonly Entry<K, V>[], merge: (earlier: V, later: V) => V): Entry<K, V>[] {
    const arranged = new Map<unknown, Entry<K, V>>();
    for (const entry of entries) {
      const identity = this.#slots.identityOf(entry.key);
      const earlier = arranged.get(identity);
      const merged = earlier && { key: earlier.key, value: merge(earlier.value, entry.value) };
      arranged.set(identity, merged ?? entry);
    }
    return [...arranged.values()];
  }

  toEntries(start?: number, end?: number): Entry<K, V>[] {
    const slots = this.#layout.order.slice(start, end);
    return slots.map((slot) => ({ key: this.#keyAt(slot), value: this.#valueAt(slot) }));
  }

  *iterate<R>(pick: (key: K, value: V) => R): Generator<R, undefined> {
    // A fork, because `compact` may swap the fields between two steps.
    const table = this.fork();
    for (const slots of table.#layout.order.leaves()) {
      for (let position = 0; position < slots.length; position++) {
        const slot = slots[position] as number;
        yield pick(table.#keyAt(slot), table.#valueAt(slot));
      }
    }
  }

  insert(index: number, entries: readonly Entry<K, V>[]): void {
    const slots = entries.map(({ key, value }) =>
      this.#fill(this.#slots.identityOf(key), key, value),
    );
    this.#editableLayout().place(index, slots);
  }

  remove(index: number, count: number): void {
    const layout = this.#editableLayout();
    for (const slot of layout.order.slice(index, index + count))
      this.#store(slot, undefined, undefined);
    layout.remove(index, count);
  }

  replace(index: number, { key, value }: Entry<K, V>): void {
    const slot = this.#layout.isPlain ? index : (this.#slots.find(key) as number);
    this.#values = vectorSet(this.#values, this.#owner, slot, wrap(value));
  }

  move(from: number, to: number): void {
    const layout = this.#editableLayout();
    const slot = layout.order.get(from);
    layout.remove(from, 1);
    layout.place(to, [slot]);
  }

  /** Rebuilds once vacant slots outnumber entries: O(1) amortised over the edits that left them. */
  compact(): void {
    const { identities } = this.#slots;
    if (identities.length <= this.size * 2 + SLACK) return;
    const fresh = this.blank<V>();
    const slots = this.#layout.order
      .slice()
      .map((slot) => fresh.#fill(identities[slot], this.#keyAt(slot), this.#valueAt(slot)));
    fresh.#editableLayout().place(0, slots);
    this.#slots = fresh.#slots;
    this.#values = fresh.#values;
    this.#spellings = fresh.#spellings;
    this.#layout = fresh.#layout;
  }

  #keyAt(slot: number): K {
    const { identify, identities } = this.#slots;
    return (identify ? vectorGet(this.#spellings, slot) : identities[slot]) as K;
  }

  #valueAt(slot: number): V {
    return unwrap(vectorGet(this.#values, slot)) as V;
  }

  /** Gives the slot, which still needs a place. */
  #fill(identity: unknown, key: K, value: V): number {
    const slot = this.#slots.claim(identity);
    this.#store(slot, key, wrap(value));
    return slot;
  }

  #store(slot: number, key: K | undefined, value: unknown): void {
    this.#values = vectorSet(this.#values, this.#owner, slot, value);
    if (this.#slots.identify) this.#spellings = vectorSet(this.#spellings, this.#owner, slot, key);
  }

  #editableLayout(): Layout {
    if (this.#layout.owner !== this.#owner) this.#layout = this.#layout.copyFor(this.#owner);
    return this.#layout;
  }
}

function wrap(value: unknown): unknown {
  return value === undefined ? UNDEFINED : value;
}

function unwrap(stored: unknown): unknown {
  return Object.is(UNDEFINED, stored) ? undefined : stored;
}
