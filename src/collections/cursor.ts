import { describe, invalidArgument, TidelogError } from '../util/errors.js';

interface Indexed<T> {
  at(index: number): T | undefined;
}

/** A position in a snapshot or an array. It never changes, and no write disturbs it. */
export class Cursor<T> {
  /** From 0 to the size, which is the end. */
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

  /** What iteration gives at this position, or `undefined` at the end. */
  get value(): T | undefined {
    return this.atEnd ? undefined : this.#items.at(this.index);
  }

  get atEnd(): boolean {
    return this.index === this.#size;
  }

  /** A new cursor, `n` places on, or back if `n` is negative. */
  advance(n = 1): Cursor<T> {
    if (typeof n !== 'number') throw invalidArgument('Cursor', 'n', 'a number', n);
    return new Cursor(this.#items, this.#size, this.index + n);
  }

  /** The `n` that would advance this cursor to `other`. */
  distanceTo(other: Cursor<T>): number {
    if (this.#isBeside(other)) return other.index - this.index;
    throw invalidArgument('Cursor', 'the other', 'a cursor of the same snapshot or array', other);
  }

  /** Whether both are at the same index of the same snapshot or array. */
  equals(other: Cursor<T>): boolean {
    return this.#isBeside(other) && other.index === this.index;
  }

  #isBeside(other: Cursor<T>): boolean {
    return other instanceof Cursor && other.#items === this.#items;
  }
}
