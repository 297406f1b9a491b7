import type { Entry } from '../tree/entries.js';

type Item = Entry<unknown, unknown>;

/**
 * How the items that a schema changed on loading are stored. A checkpoint writes these in their place,
 * so that it neither drops a field that the schema strips nor saves what a transform made.
 *
 * An object keeps its stored form for as long as it is the item under its key. A primitive has no
 * identity, so it is known by its index, until the collection changes.
 */
export class StoredForms {
  readonly #version: number;
  readonly #byItem = new WeakMap<object, Item>();
  readonly #byIndex = new Map<number, unknown>();

  /** `version` is the collection's as it is loaded. */
  constructor(version: number) {
    this.#version = version;
  }

  add({ key, value }: Item, index: number, form: unknown): void {
    if (Object(value) === value) this.#byItem.set(value as object, { key, value: form });
    else this.#byIndex.set(index, form);
  }

  /** The entry to store for the one at `index`, when the collection is at `version`. */
  ofEntry(entry: Item, index: number, version: number): Item {
    const stored = this.#byItem.get(entry.value as object);
    if (stored) return Object.is(stored.key, entry.key) ? stored : entry;
    const hasForm = version === this.#version && this.#byIndex.has(index);
    return hasForm ? { key: entry.key, value: this.#byIndex.get(index) } : entry;
  }

  ofItem(item: unknown): unknown {
    return this.#byItem.get(item as object)?.value ?? item;
  }
}
