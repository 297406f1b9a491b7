/**
 * The state of a list or queue: entries without keys.
 *
 * Insertions tend to be adjacent, as in typing or pushing. So the latest run of them is buffered in
 * a short array outside the tree, where extending it copies no tree nodes. The content is the
 * tree's items before `#start`, then the run, then the rest of the tree.
 */
import type { Entries, Entry } from '../entries.js';
import { replaced } from '../persistent/node.js';
import { Sequence } from '../persistent/sequence.js';

const MAX_RUN_LENGTH = 32;
const NO_RUN: readonly never[] = [];

export class Items<V> implements Entries<undefined, V> {
  readonly #tree: Sequence<V>;
  /** It is replaced rather than edited, since forks share it. */
  #run: readonly V[];
  /** The index of the run's first item. */
  #start: number;

  constructor(tree: Sequence<V> = Sequence.empty(), run: readonly V[] = NO_RUN, start = 0) {
    this.#tree = tree;
    this.#run = run;
    this.#start = start;
  }

  get size(): number {
    return this.#tree.size + this.#run.length;
  }

  fork(): this {
    return new Items(this.#tree.fork(), this.#run, this.#start) as this;
  }

  get(index: number): V {
    const offset = index - this.#start;
    if (offset < 0) return this.#tree.get(index);
    const run = this.#run;
    return offset < run.length ? (run[offset] as V) : this.#tree.get(index - run.length);
  }

  slice(start = 0, end: number = this.size): V[] {
    if (end - start === 1) return [this.get(start)];
    const [from, to] = this.#overlap(start, end);
    const { length } = this.#run;
    const middle = this.#run.slice(Math.max(0, from - this.#start), Math.max(0, to - this.#start));
    return this.#tree
      .slice(start, from)
      .concat(middle, this.#tree.slice(to - length, end - length));
  }

  *values(start = 0): Generator<V, undefined> {
    const [from, to] = this.#overlap(start, this.size);
    if (start < from) yield* this.#tree.values(start, from);
    for (let index = from; index < to; index++) yield this.get(index);
    if (to < this.size) yield* this.#tree.values(to - this.#run.length);
  }

  toEntries(start?: number, end?: number): Entry<undefined, V>[] {
    return this.slice(start, end).map((value) => ({ key: undefined, value }));
  }

  insert(index: number, entries: readonly Entry<undefined, V>[]): void {
    const values = entries.map((entry) => entry.value);
    this.#splice(index, 0, values);
  }

  remove(index: number, count: number): void {
    this.#splice(index, count, NO_RUN);
  }

  replace(index: number, { value }: Entry<undefined, V>): void {
    this.#splice(index, 1, [value]);
  }

  move(from: number, to: number): void {
    const value = this.get(from);
    this.#splice(from, 1, NO_RUN);
    this.#splice(to, 0, [value]);
  }

  #splice(index: number, count: number, values: readonly V[]): void {
    const run = this.#run;
    const offset = index - this.#start;
    const growth = values.length - count;
    if (offset >= 0 && offset + count <= run.length && run.length + growth <= MAX_RUN_LENGTH) {
      // The edit is within the run, and the result still fits.
      this.#run = replaced(run, offset, offset + count, values);
    } else if (count > 0 && offset + count <= 0) {
      // It removes or replaces items before the run.
      this.#tree.splice(index, count, values);
      this.#start += growth;
    } else if (count > 0 && offset >= run.length) {
      // It removes or replaces items after the run.
      this.#tree.splice(index - run.length, count, values);
    } else {
      // Move the run into the tree. A short insertion then starts the next run.
      if (run.length > 0) this.#tree.splice(this.#start, 0, run);
      const startsRun = count === 0 && values.length <= MAX_RUN_LENGTH;
      this.#run = startsRun ? values : NO_RUN;
      this.#start = index;
      if (!startsRun) this.#tree.splice(index, count, values);
    }
  }

  /** Returns the part of a range that lies within the run, which may be empty. */
  #overlap(start: number, end: number): [from: number, to: number] {
    const within = (index: number): number => Math.max(start, Math.min(end, index));
    return [within(this.#start), within(this.#start + this.#run.length)];
  }
}
