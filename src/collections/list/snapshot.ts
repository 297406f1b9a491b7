import { clampedIndex, relativeIndex } from '../../tree/entries.js';
import type { Items } from '../../tree/states/items.js';
import { checkFunction } from '../../util/callback.js';
import { Snapshot } from '../snapshot.js';

type Readable<V> = Pick<Items<V>, 'size' | 'get' | 'slice' | 'values'>;

/** An immutable snapshot of a list, queue or view. Its methods treat indexes as `Array` does. */
export class ListSnapshot<V> extends Snapshot<V> {
  readonly #items: Readable<V>;

  /** @internal */
  constructor(items: Readable<V>, version: number) {
    super(items.size, version);
    this.#items = items;
  }

  get [Symbol.toStringTag](): string {
    return 'ListSnapshot';
  }

  [Symbol.iterator](): IterableIterator<V> {
    return this.#items.values();
  }

  override toArray(): V[] {
    return this.#items.slice();
  }

  at(index: number): V | undefined {
    const position = relativeIndex(index, this.size);
    return position >= 0 && position < this.size ? this.#items.get(position) : undefined;
  }

  slice(start = 0, end: number = this.size): V[] {
    return this.#items.slice(clampedIndex(start, this.size), clampedIndex(end, this.size));
  }

  indexOf(value: V, fromIndex = 0): number {
    return this.#search((item) => item === value, clampedIndex(fromIndex, this.size));
  }

  find<Found extends V>(test: (value: V, index: number) => value is Found): Found | undefined;
  find(test: (value: V, index: number) => unknown): V | undefined;
  find(test: (value: V, index: number) => unknown): V | undefined {
    const index = this.findIndex(test);
    return index < 0 ? undefined : this.#items.get(index);
  }

  findIndex(test: (value: V, index: number) => unknown): number {
    checkFunction(test, 'find', 'the test');
    return this.#search(test, 0);
  }

  map<Result>(convert: (value: V, index: number) => Result): Result[] {
    checkFunction(convert, 'map', 'the callback');
    return this.toArray().map((value, index) => convert(value, index));
  }

  #search(test: (value: V, index: number) => unknown, start: number): number {
    let index = start;
    for (const item of this.#items.values(start)) {
      if (test(item, index)) return index;
      index++;
    }
    return -1;
  }
}
