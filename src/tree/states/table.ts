/**
 * A persistent map whose entries are in any order that the caller chooses. It is the state of maps,
 * sets and multisets that are not sorted.
 *
 * A lookup goes from the key to a slot through a native Map, and from the slot to the value through
 * a persistent vector. A slot is just an index into that vector.
 *
 * - `#slots` gives each key its slot. All forks share it and it only grows, so a key keeps its slot
 *   and no fork can disturb another. It does not say whether a key is present in this fork.
 * - `#values` holds this fork's value for each slot. A key is present if its slot is occupied here.
 * - `#keys` holds the keys that cannot be read back from `#slots`, such as objects.
 * - `#layout` holds the order of the occupied slots.
 *
 * Keys that were removed, or added by another fork, stay in `#slots` until `compact` replaces it.
 * It holds objects weakly, so a removed object is kept alive only by the forks that still contain
 * it.
 */
import type { Entry, Found, Keyed } from '../entries.js';
import { newOwner, type Owner } from '../persistent/owner.js';
import { EMPTY_VECTOR, type Vector, vectorGet, vectorSet } from '../persistent/vector.js';
import { Layout } from './layout.js';

/** How far vacant slots may outnumber entries, so that tiny tables are seldom rebuilt. */
const SLACK = 32;

/** Is stored in place of the value `undefined`, which in a vector means a vacant slot. */
const UNDEFINED = {};

/**
 * Assigns a slot to each key identity. A key's identity is what `identify` returns for it, or else
 * the key itself. Identities are compared as the keys of a native Map are.
 */
class Slots<K> {
  readonly identify: ((key: K) => unknown) | undefined;
  /** The identity in each slot, or `undefined` if it is an object. */
  readonly primitives: unknown[] = [];
  readonly #byPrimitive = new Map<unknown, number>();
  #byObject: WeakMap<object, number> | undefined;
  /** Whether any fork has stored `UNDEFINED`. Until then, reads skip the comparison with it. */
  #hasUndefined = false;

  constructor(identify: ((key: K) => unknown) | undefined) {
    this.identify = identify;
  }

  identityOf(key: K): unknown {
    return this.identify ? this.identify(key) : key;
  }

  find(identity: unknown): number | undefined {
    return isReference(identity) ? this.#byObject?.get(identity) : this.#byPrimitive.get(identity);
  }

  /** Returns the slot of this identity, and assigns the next one if it has none. */
  assign(identity: unknown): number {
    let slot = this.find(identity);
    if (slot !== undefined) return slot;
    slot = this.primitives.length;
    if (isReference(identity)) {
      this.#byObject ??= new WeakMap();
      this.#byObject.set(identity, slot);
    } else this.#byPrimitive.set(identity, slot);
    this.primitives.push(isReference(identity) ? undefined : identity);
    return slot;
  }

  /** Returns what a vector should store for `value`. */
  wrap(value: unknown): unknown {
    if (value !== undefined) return value;
    this.#hasUndefined = true;
    return UNDEFINED;
  }

  unwrap(stored: unknown): unknown {
    return this.#hasUndefined && stored === UNDEFINED ? undefined : stored;
  }
}

/** A key that `Slots.primitives` cannot supply: an object, or one that differs from its identity. */
interface StoredKey<K> {
  readonly key: K;
  readonly identity: unknown;
}

export class Table<K, V> implements Keyed<K, V> {
  #owner: Owner = newOwner();
  #slots: Slots<K>;
  #values: Vector<unknown>;
  #keys: Vector<StoredKey<K>>;
  #layout: Layout;

  private constructor(
    slots: Slots<K>,
    values: Vector<unknown>,
    keys: Vector<StoredKey<K>>,
    layout: Layout,
  ) {
    this.#slots = slots;
    this.#values = values;
    this.#keys = keys;
    this.#layout = layout;
  }

  static empty<K, V>(identify?: (key: K) => unknown, width?: number): Table<K, V> {
    return new Table<K, V>(new Slots(identify), EMPTY_VECTOR, EMPTY_VECTOR, Layout.empty(width));
  }

  get size(): number {
    return this.#layout.size;
  }

  fork(): this {
    this.#owner = newOwner();
    return new Table(this.#slots, this.#values, this.#keys, this.#layout) as this;
  }

  emptyLike<T>(): Table<K, T> {
    return Table.empty(this.#slots.identify);
  }

  get(key: K): V | undefined {
    const slot = this.#slotOf(key);
    return slot === undefined ? undefined : this.#valueAt(slot);
  }

  has(key: K): boolean {
    const slot = this.#slotOf(key);
    return slot !== undefined && vectorGet(this.#values, slot) !== undefined;
  }

  find(key: K): Found<K, V> | undefined {
    const slot = this.#slotOf(key);
    if (slot === undefined) return undefined;
    const stored = vectorGet(this.#values, slot);
    if (stored === undefined) return undefined;
    return {
      index: this.#layout.indexOf(slot),
      // Without `identify` the stored key is `key` itself, except that -0 finds 0.
      key: this.#slots.identify || Object.is(key, -0) ? this.#keyAt(slot) : key,
      value: this.#slots.unwrap(stored) as V,
    };
  }

  insertionIndex(): number {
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
    const slots = this.#layout.slots.slice(start, end);
    return slots.map((slot) => ({ key: this.#keyAt(slot), value: this.#valueAt(slot) }));
  }

  *iterate<R>(pick: (key: K, value: V) => R): Generator<R, undefined> {
    // Iterate over forks. While the generator is suspended, `compact` may replace this table's
    // fields, and an edit may change the layout's sequence in place.
    const table = this.fork();
    for (const slots of table.#layout.slots.fork().leaves()) {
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
    this.#layout = this.#layout.inserted(index, slots);
  }

  remove(index: number, count: number): void {
    for (const slot of this.#layout.slots.slice(index, index + count)) {
      this.#values = vectorSet(this.#values, this.#owner, slot, undefined);
      if (vectorGet(this.#keys, slot))
        this.#keys = vectorSet(this.#keys, this.#owner, slot, undefined);
    }
    this.#layout = this.#layout.removed(index, count);
  }

  replace(index: number, { key, value }: Entry<K, V>): void {
    const slot = this.#layout.isPlain ? index : (this.#slotOf(key) as number);
    this.#values = vectorSet(this.#values, this.#owner, slot, this.#slots.wrap(value));
  }

  move(from: number, to: number): void {
    const slot = this.#layout.slots.get(from);
    this.#layout = this.#layout.removed(from, 1).inserted(to, [slot]);
  }

  /**
   * Rebuilds the table once vacant slots outnumber entries. That takes O(n), which is O(1)
   * amortised over the edits that left the slots vacant.
   */
  compact(): void {
    const { size } = this;
    if (this.#slots.primitives.length > (size > 0 ? size * 2 + SLACK : 0)) this.#rebuild();
  }

  #rebuild(): void {
    const fresh = this.emptyLike<V>();
    const slots = this.#layout.slots.slice().map((slot) => {
      const stored = vectorGet(this.#keys, slot);
      const identity = stored ? stored.identity : this.#slots.primitives[slot];
      return fresh.#fill(identity, this.#keyAt(slot), this.#valueAt(slot));
    });
    this.#slots = fresh.#slots;
    this.#values = fresh.#values;
    this.#keys = fresh.#keys;
    this.#layout = fresh.#layout.inserted(0, slots);
  }

  #slotOf(key: K): number | undefined {
    return this.#slots.find(this.#slots.identityOf(key));
  }

  #keyAt(slot: number): K {
    const stored = this.#keys === EMPTY_VECTOR ? undefined : vectorGet(this.#keys, slot);
    return stored ? stored.key : (this.#slots.primitives[slot] as K);
  }

  #valueAt(slot: number): V {
    return this.#slots.unwrap(vectorGet(this.#values, slot)) as V;
  }

  /** Stores an entry and returns its slot. The caller must add that slot to the layout. */
  #fill(identity: unknown, key: K, value: V): number {
    const slot = this.#slots.assign(identity);
    this.#values = vectorSet(this.#values, this.#owner, slot, this.#slots.wrap(value));
    if (!Object.is(key, this.#slots.primitives[slot]) || isReference(identity)) {
      this.#keys = vectorSet(this.#keys, this.#owner, slot, { key, identity });
    }
    return slot;
  }
}

/** Whether a value is an object or a function, and so can be a key of a WeakMap. */
function isReference(value: unknown): value is object {
  return typeof value === 'object' ? value !== null : typeof value === 'function';
}
