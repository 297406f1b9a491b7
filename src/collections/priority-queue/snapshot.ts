import { entryAt } from '../../tree/entries.js';
import type { Numbered } from '../../tree/states/numbered.js';
import { Snapshot } from '../snapshot.js';

/** A priority queue's items at one moment: least first, and ties by arrival. */
export class PriorityQueueSnapshot<V> extends Snapshot<V> {
  readonly #state: Numbered<V>;

  /** @internal */
  constructor(state: Numbered<V>, version: number) {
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

  min(): V | undefined {
    return this.at(0);
  }

  max(): V | undefined {
    return this.at(-1);
  }

  get(handle: number): V | undefined {
    return this.#state.find(handle)?.value;
  }
}
