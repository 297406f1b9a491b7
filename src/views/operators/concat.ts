import type { Publisher } from '../../reactive/source.js';
import type { Change } from '../../store/change.js';
import type { Entry } from '../../tree/entries.js';
import type { Operator } from '../stage.js';
import { NO_ROWS, type Rows, type Stream } from '../stream.js';

/**
 * Passes on the changes of its input, and then those of the other stream with their indexes
 * shifted. It keeps no rows of its own.
 */
export class Concat implements Operator {
  readonly sources: readonly Publisher<unknown>[];
  readonly #other: Stream;
  #front = NO_ROWS;
  #back = NO_ROWS;
  #seen = 0;

  constructor(other: Stream) {
    this.#other = other;
    this.sources = [other.publisher];
  }

  get size(): number {
    return this.#front.size + this.#back.size;
  }

  toEntries(start = 0, end: number = this.size): Entry<unknown, unknown>[] {
    const { size } = this.#front;
    const front = start < size ? this.#front.toEntries(start, Math.min(end, size)) : [];
    return end > size
      ? front.concat(this.#back.toEntries(Math.max(0, start - size), end - size))
      : front;
  }

  outlivesInput(): boolean {
    return !this.#other.publisher.provider.hasEnded();
  }

  rebuild(input: Rows): void {
    this.#front = input;
    this.#back = this.#other.rows;
    this.#seen = this.#other.position;
  }

  apply(changes: readonly Change[], input: Rows): Change[] | undefined {
    const { size } = input;
    const shifted = this.#other
      .changesSince(this.#seen)
      ?.map((change) =>
        change.type === 'move'
          ? { ...change, from: change.from + size, to: change.to + size }
          : { ...change, index: change.index + size },
      );
    this.rebuild(input);
    return shifted && changes.concat(shifted);
  }
}
