import type { Entry } from '../tree/entries.js';

/**
 * Remembers the stored form of each item that a schema changed on loading. A checkpoint writes that
 * form instead of the item, so that it neither drops a field that the schema strips nor saves the
 * output of a transform.
 *
 * - An object keeps its stored form for as long as it is the item under its key.
 * - A primitive has no identity, so its form is found by index, and only until the collection
 *   changes.
 * - A primitive that a one-way transform produced is also found by value after that, because saving
 *   it as it is would have the next load transform it twice.
 */
export class StoredForms {
  readonly #version: number;
  readonly #byItem = new WeakMap<object, Entry>();
  readonly #byIndex = new Map<number, unknown>();
  readonly #byValue = new Map<unknown, unknown>();
  readonly #isOneWay: (value: unknown) => boolean;

  /** `version` is the collection's version at the time of the load. */
  constructor(version: number, isOneWay: (value: unknown) => boolean) {
    this.#isOneWay = isOneWay;
    this.#version = version;
  }

  add({ key, value }: Entry, index: number, form: unknown): void {
    if (Object(value) === value) this.#byItem.set(value as object, { key, value: form });
    else {
      this.#byIndex.set(index, form);
      if (this.#isOneWay(value)) this.#byValue.set(value, form);
    }
  }

  /** Returns what to store for the entry at `index`, given the collection's present `version`. */
  ofEntry(entry: Entry, index: number, version: number): Entry {
    const stored = this.#byItem.get(entry.value as object);
    if (stored) return Object.is(stored.key, entry.key) ? stored : entry;
    const hasForm = version === this.#version && this.#byIndex.has(index);
    if (hasForm) return { key: entry.key, value: this.#byIndex.get(index) };
    return this.#byValue.has(entry.value)
      ? { key: entry.key, value: this.#byValue.get(entry.value) }
      : entry;
  }

  /** Returns the forms to send to a replica: only those of items that it would transform twice. */
  oneWayOnly(): Pick<StoredForms, 'ofEntry'> {
    return {
      ofEntry: (entry, index, version) => {
        const stored = this.ofEntry(entry, index, version);
        return stored !== entry && this.#isOneWay(entry.value) ? stored : entry;
      },
    };
  }

  /** Returns the stored form of an object, or the item itself if it has none. */
  ofItem(item: unknown): unknown {
    return this.#byItem.get(item as object)?.value ?? item;
  }
}
