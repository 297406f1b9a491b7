import type { Publisher } from '../../reactive/source.js';
import type { Change } from '../../store/change.js';
import { clampedIndex, type Entry } from '../../tree/entries.js';
import type { Argument, Bounds } from '../arguments.js';
import { indexesOf, NOWHERE, pushChanges, valuesOf } from '../changes.js';
import type { Operator } from '../stage.js';
import type { Rows } from '../stream.js';

/**
 * Keeps only the range of input indexes that it shows. For a batch of changes, it first lets that
 * range grow, shrink and shift with the rows in it. Then it trims and refills both ends from the
 * input's final state, which is the only state that it can read.
 */
export class Slice implements Operator {
  readonly sources: readonly Publisher<unknown>[];
  readonly #bounds: Argument<Bounds>;
  #input: Rows | undefined;
  #start = 0;
  #end = 0;

  constructor(bounds: Argument<Bounds>) {
    this.#bounds = bounds;
    this.sources = bounds.sources;
  }

  get size(): number {
    return this.#end - this.#start;
  }

  toEntries(start = 0, end: number = this.size): Entry<unknown, unknown>[] {
    return this.#input?.toEntries(this.#start + start, this.#start + end) ?? [];
  }

  rebuild(input: Rows): void {
    this.#input = input;
    [this.#start, this.#end] = this.#wantedRange(input);
  }

  apply(changes: readonly Change[], input: Rows): Change[] {
    const output: Change[] = [];
    for (const change of changes) this.#follow(change, output);
    this.#input = input;
    this.#adjust(input, output);
    return output;
  }

  /** Moves the range through one change, and reports what happened to a row inside it. */
  #follow(change: Change, output: Change[]): void {
    const [from, to] = indexesOf(change);
    const wasInside = from >= this.#start && from < this.#end;
    const before = wasInside ? from - this.#start : NOWHERE;
    if (from !== NOWHERE && from < this.#end) this.#end--;
    if (from !== NOWHERE && from < this.#start) this.#start--;
    // A row that arrives at either edge stays outside for now. `#adjust` adds it if it belongs
    // inside.
    const edge = wasInside ? 1 : 0;
    const isInside = to !== NOWHERE && to > this.#start - edge && to < this.#end + edge;
    const isAhead = to !== NOWHERE && !isInside && to <= this.#start;
    if (isAhead) this.#start++;
    if (isAhead || isInside) this.#end++;
    pushChanges(
      output,
      change.key,
      before,
      isInside ? to - this.#start : NOWHERE,
      ...valuesOf(change),
    );
  }

  /** Removes and adds rows at both ends, until the range is the one that the bounds ask for. */
  #adjust(input: Rows, output: Change[]): void {
    const [start, end] = this.#wantedRange(input);
    if (start === this.#start && end === this.#end) return;
    const remove = (from: number, to: number): void => {
      const entries = from < to ? input.toEntries(from, to).reverse() : [];
      entries.forEach(({ key, value }, offset) => {
        output.push({ type: 'remove', index: to - 1 - offset - this.#start, key, previous: value });
      });
    };
    const add = (from: number, to: number): void => {
      (from < to ? input.toEntries(from, to) : []).forEach(({ key, value }, offset) => {
        output.push({ type: 'add', index: from + offset - start, key, value });
      });
    };
    remove(Math.max(this.#start, end), this.#end);
    remove(this.#start, Math.min(this.#end, start));
    add(start, Math.min(end, this.#start));
    add(Math.max(start, this.#end), end);
    [this.#start, this.#end] = [start, end];
  }

  #wantedRange({ size }: Rows): [number, number] {
    const [start = 0, end = size] = this.#bounds.read();
    const first = clampedIndex(start, size);
    return [first, Math.max(first, clampedIndex(end, size))];
  }
}
