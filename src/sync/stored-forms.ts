import type { Entry } from '../tree/entries.js';

type Item = Entry<unknown, unknown>;

/**
 * How the items that a schema changed on loading are stored. A checkpoint writes these in their place,
 * so that it neither drops a field that the schema strips nor saves what a transform made.
 *
 * An object keeps its stored form for as long as it is the item under its key. A primitive has no
 * identity, so it is known by its index, until the collection changes. If a one-way transform has made
 * it, it is known by its value from then on, since saving it as it is would have it transformed twice.
 */
export class StoredForms {
  readonly #version: number;
  readonly #byItem = new WeakMap<object, Item>();
  readonly #byIndex = new Map<number, unknown>();
  readonly #byValue = new Map<unknown, unknown>();
  readonly #isOneWay: (value: unknown) => boolean;

  /** `version` is the collection's as it is loaded. */
  constructor(version: number, isOneWay: (value: unknown) => boolean) {
    this.#isOneWay = isOneWay;
    this.#version = version;
  }

  add({ key, value }: Item, index: number, form: unknown): void {
    if (Object(value) === value) this.#byItem.set(value as object, { key, value: form });
    else {
      this.#byIndex.set(index, form);
      if (this.#isOneWay(value)) this.#byValue.set(value, form);
    }
  }

  /** The entry to store for the one at `index`, when the collection is at `version`. */
  ofEntry(entry: Item, index: number, version: number): Item {
    const stored = this.#byItem.get(entry.value as object);
    if (stored) return Object.is(stored.key, entry.key) ? stored : entry;
    const hasForm = version === this.#version && this.#byIndex.has(index);
    if (hasForm) return { key: entry.key, value: this.#byIndex.get(index) };
    return this.#byValue.has(entry.value)
      ? { key: entry.key, value: this.#byValue.get(entry.value) }
      : entry;
  }

  /** The forms to send to a replica: only of the items that its own schema would transform twice. */
  oneWayOnly(): Pick<StoredForms, 'ofEntry'> {
    return {
      ofEntry: (entry, index, version) => {
        const stored = this.ofEntry(entry, index, version);
        return stored !== entry && this.#isOneWay(entry.value) ? stored : entry;
      },
    };
  }

  ofItem(item: unknown): unknown {
    return this.#byItem.get(item as object)?.value ?? item;
  }
}
