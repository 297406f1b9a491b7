import { entryAt } from '../../tree/entries.js';
import type { PriorityEntries } from '../../tree/states/priority-entries.js';
import { Snapshot } from '../snapshot.js';

/** An immutable snapshot of a priority queue's items: least first, and ties in order of arrival. */
export class PriorityQueueSnapshot<V> extends Snapshot<V> {
  readonly #state: PriorityEntries<V>;

  /** @internal */
  constructor(state: PriorityEntries<V>, version: number) {
    super(state.size, version);
    this.#state = state;
  }

  get [Symbol.toStringTag](): string {
    return 'PriorityQueueSnapshot';
  }

  [Symbol.iterator](): IterableIterator<V> {
    return this.#state.values();
  }

  at(index: number): V | undefined {
    return entryAt(this.#state, index)?.value;
  }

  /** Returns the least item, or `undefined` if there is none. */
  min(): V | undefined {
    return this.at(0);
  }

  /** Returns the greatest item, or `undefined` if there is none. */
  max(): V | undefined {
    return this.at(-1);
  }

  /** Returns the item with this handle, or `undefined`. */
  get(handle: number): V | undefined {
    return this.#state.find(handle)?.value;
  }
}
