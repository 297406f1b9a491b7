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
import { Vector } from '../persistent/vector.js';
import { Layout } from './layout.js';

/** Vacant slots tolerated beyond one for each entry, so that tiny tables are seldom rebuilt. */
const SLACK = 32;

class Slots {
  readonly byIdentity = new Map<unknown, number>();
  readonly identities: unknown[] = [];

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
  /** Two keys are the same when this gives the same for both, as a `Map` compares them. */
  readonly #identify: ((key: K) => unknown) | undefined;
  readonly #width: number | undefined;
  #slots: Slots;
  #values: Vector<unknown>;
  /** The keys as they were spelled. Without `#identify`, a key is its own identity. */
  #spellings: Vector<K> | undefined;
  #layout: Layout;
  #ownsLayout = false;

  constructor(identify?: (key: K) => unknown, width?: number, original?: Table<K, V>) {
    this.#identify = identify;
    this.#width = width;
    this.#slots = original ? original.#slots : new Slots();
    this.#values = original ? original.#values.fork() : new Vector();
    this.#spellings = original ? original.#spellings?.fork() : identify && new Vector();
    this.#layout = original ? original.#layout : Layout.empty(width);
  }

  get size(): number {
    return this.#layout.order.size;
  }

  fork(): this {
    this.#ownsLayout = false;
    return new Table(this.#identify, this.#width, this) as this;
  }

  blank<T>(): Table<K, T> {
    return new Table(this.#identify, this.#width);
  }

  get(key: K): V | undefined {
    const slot = this.#slotOf(key);
    return slot === undefined ? undefined : this.#valueAt(slot);
  }

  has(key: K): boolean {
    const slot = this.#slotOf(key);
    return slot !== undefined && this.#holds(slot, this.#values.get(slot));
  }

  find(key: K): Found<K, V> | undefined {
    const slot = this.#slotOf(key);
    if (slot === undefined) return undefined;
    const value = this.#values.get(slot) as V;
    if (!this.#holds(slot, value)) return undefined;
    return {
      index: this.#layout.indexOf(slot),
      // Only -0 is not the key that it finds.
      key: this.#identify || key === 0 ? this.#keyAt(slot) : key,
      value,
    };
  }

  placeOf(): number {
    return this.size;
  }

  arrange(entries: readonly Entry<K, V>[], merge: (earlier: V, later: V) => V): Entry<K, V>[] {
    const arranged = new Map<unknown, Entry<K, V>>();
    for (const entry of entries) {
      const identity = this.#identityOf(entry.key);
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
    const slots = entries.map(({ key, value }) => this.#fill(this.#identityOf(key), key, value));
    this.#editableLayout().place(index, slots);
  }

  remove(index: number, count: number): void {
    const { order } = this.#editableLayout();
    for (const slot of order.slice(index, index + count)) {
      this.#values.set(slot, undefined);
      this.#spellings?.set(slot, undefined);
    }
    order.splice(index, count, []);
  }

  replace(_: number, { key, value }: Entry<K, V>): void {
    this.#values.set(this.#slotOf(key) as number, value);
  }

  move(from: number, to: number): void {
    const layout = this.#editableLayout();
    const slot = layout.order.get(from);
    layout.order.splice(from, 1, []);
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
    fresh.#layout.place(0, slots);
    this.#slots = fresh.#slots;
    this.#values = fresh.#values;
    this.#spellings = fresh.#spellings;
    this.#layout = fresh.#layout;
  }

  #identityOf(key: K): unknown {
    return this.#identify ? this.#identify(key) : key;
  }

  #slotOf(key: K): number | undefined {
    return this.#slots.byIdentity.get(this.#identityOf(key));
  }

  #keyAt(slot: number): K {
    return (this.#spellings ? this.#spellings.get(slot) : this.#slots.identities[slot]) as K;
  }

  #valueAt(slot: number): V {
    return this.#values.get(slot) as V;
  }

  /** `undefined` is a value too, so only the layout can tell it from a vacant slot. */
  #holds(slot: number, value: unknown): boolean {
    return value !== undefined || this.#layout.has(slot);
  }

  /** Gives the slot, which still needs a place. */
  #fill(identity: unknown, key: K, value: V): number {
    const slot = this.#slots.claim(identity);
    this.#spellings?.set(slot, key);
    this.#values.set(slot, value);
    return slot;
  }

  #editableLayout(): Layout {
    if (!this.#ownsLayout) this.#layout = this.#layout.fork();
    this.#ownsLayout = true;
    return this.#layout;
  }
}
