import type { Keyed } from '../../tree/entries.js';
import { entryAt } from '../../tree/entries.js';
import { Snapshot } from '../snapshot.js';

/** A priority queue's items at one moment: least first, and ties by arrival. */
export class PriorityQueueSnapshot<V> extends Snapshot<V> {
  readonly #byHandle: Keyed<number, V>;

  /** @internal */
  constructor(byHandle: Keyed<number, V>, version: number) {
    super(byHandle.size, version);
    this.#byHandle = byHandle;
  }

  get [Symbol.toStringTag](): string {
    return 'PriorityQueueSnapshot';
  }

  [Symbol.iterator](): IterableIterator<V> {
    return this.#byHandle.iterate((_, item) => item);
  }

  at(index: number): V | undefined {
    return entryAt(this.#byHandle, index)?.value;
  }

  min(): V | undefined {
    return this.at(0);
  }

  max(): V | undefined {
    return this.at(-1);
  }

  get(handle: number): V | undefined {
    return this.#byHandle.get(handle);
  }
}
