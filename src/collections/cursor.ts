import { describe, invalidArgument, TidelogError } from '../util/errors.js';

interface Indexed<T> {
  at(index: number): T | undefined;
}

/** A position in a snapshot or an array. It is immutable, and later writes do not affect it. */
export class Cursor<T> {
  /** The position, from 0 to the size. The size itself is the end. */
  readonly index: number;
  readonly #items: Indexed<T>;
  readonly #size: number;

  /** @internal */
  constructor(items: Indexed<T>, size: number, index: number) {
    if (!Number.isInteger(index) || index < 0 || index > size) {
      throw new TidelogError(
        'OUT_OF_RANGE',
        `Cursor: index ${describe(index)} is out of range. Stay on a whole number from 0 to ${size}.`,
      );
    }
    this.index = index;
    this.#items = items;
    this.#size = size;
    Object.freeze(this);
  }

  /** The entry at this position, or `undefined` at the end. */
  get value(): T | undefined {
    return this.atEnd ? undefined : this.#items.at(this.index);
  }

  /** Whether the cursor is past the last entry. */
  get atEnd(): boolean {
    return this.index === this.#size;
  }

  /**
   * Returns a new cursor `n` positions further on, or back if `n` is negative. Throws
   * `OUT_OF_RANGE` if there is no such position.
   */
  advance(n = 1): Cursor<T> {
    if (typeof n !== 'number') throw invalidArgument('Cursor', 'n', 'a number', n);
    return new Cursor(this.#items, this.#size, this.index + n);
  }

  /** Returns the `n` that would advance this cursor to `other`. */
  distanceTo(other: Cursor<T>): number {
    if (this.#hasSameItems(other)) return other.index - this.index;
    throw invalidArgument('Cursor', 'the other', 'a cursor of the same snapshot or array', other);
  }

  /** Returns whether both are at the same index of the same snapshot or array. */
  equals(other: Cursor<T>): boolean {
    return this.#hasSameItems(other) && other.index === this.index;
  }

  #hasSameItems(other: Cursor<T>): boolean {
    return other instanceof Cursor && other.#items === this.#items;
  }
}
