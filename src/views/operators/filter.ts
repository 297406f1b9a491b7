import type { Publisher } from '../../reactive/source.js';
import type { Change } from '../../store/change.js';
import type { Entry } from '../../tree/entries.js';
import { Chunked } from '../../tree/mutable/chunked.js';
import type { Argument } from '../arguments.js';
import { bringsValue, indexesOf, NOWHERE, pushChanges, replaceRow, valuesOf } from '../changes.js';
import type { Operator } from '../stage.js';
import type { Callback, Rows } from '../stream.js';
import { SMALL_BATCH } from '../stream.js';

/** If fewer than one row in this many passes, looking up each is cheaper than scanning the input. */
const SPARSE_RATIO = 32;
/**
 * The input is read in blocks of this many rows. The entries of rejected rows are then short-lived,
 * which makes them cheap to collect.
 */
const BLOCK_SIZE = 1024;
/** A sort takes about as long to apply one change as to rebuild this many rows. */
const CHANGE_COST = 8;

/**
 * Keeps one flag for each row of its input, which says whether the row passes. A row's index in the
 * output is the number of passing rows before it.
 */
export class Filter implements Operator {
  readonly sources: readonly Publisher<unknown>[];
  readonly #argument: Argument<Callback>;
  readonly #passes = new Chunked<boolean>();
  #input: Rows | undefined;
  #test: Callback | undefined;
  /** Set when `apply` has tested every row and then asked for a rebuild, which need not test them again. */
  #isRebuilt = false;

  constructor(test: Argument<Callback>) {
    this.#argument = test;
    this.sources = test.sources;
  }

  get size(): number {
    return this.#passes.marks;
  }

  toEntries(start = 0, end: number = this.size): Entry<unknown, unknown>[] {
    const input = this.#input;
    if (!input || start >= end) return [];
    const first = this.#passes.indexOfMark(start);
    const last = this.#passes.indexOfMark(end - 1);
    if (last - first < SPARSE_RATIO * (end - start)) {
      const rows = new Array<Entry<unknown, unknown>>(end - start);
      for (let from = first, count = 0; from <= last; from += BLOCK_SIZE) {
        const to = Math.min(from + BLOCK_SIZE, last + 1);
        const [passes, all] = [this.#passes.slice(from, to), input.toEntries(from, to)];
        for (let at = 0; at < all.length; at++)
          if (passes[at]) rows[count++] = all[at] as Entry<unknown, unknown>;
      }
      return rows;
    }
    const indexes = Array.from({ length: end - start }, (_, offset) =>
      this.#passes.indexOfMark(start + offset),
    );
    return indexes.flatMap((index) => input.toEntries(index, index + 1));
  }

  rebuild(input: Rows): void {
    if (!this.#isRebuilt) {
      this.#passes.reset(new Array<boolean>(input.size).fill(false));
      this.#testAll(input);
    }
    this.#isRebuilt = false;
  }

  apply(changes: readonly Change[], input: Rows): Change[] | undefined {
    const test = this.#argument.read();
    // If both the test and the rows have changed, it rebuilds.
    if (test !== this.#test) return changes.length === 0 ? this.#differences(input) : undefined;
    this.#input = input;
    const passes = this.#passes;
    const output: Change[] = [];
    for (const change of changes) {
      const [from, to] = indexesOf(change);
      const passed = from !== NOWHERE && passes.at(from);
      const willPass = bringsValue(change)
        ? Boolean(test(change.value, change.key))
        : passed && to !== NOWHERE;
      const before = passed ? passes.marksBefore(from) : NOWHERE;
      let after = before;
      if (from !== to || passed !== willPass) {
        replaceRow(passes, from, to, willPass);
        after = willPass ? passes.marksBefore(to) : NOWHERE;
      }
      pushChanges(output, change.key, before, after, ...valuesOf(change));
    }
    return output;
  }

  /** Tests every row, and returns the indexes of those whose result has changed. */
  #testAll(input: Rows): number[] {
    const test = this.#argument.read();
    const changed = this.#passes.assign(input.testAll?.(test) ?? testInBlocks(input, test));
    this.#input = input;
    this.#test = test;
    return changed;
  }

  /**
   * Returns the changes that a new test causes, or `undefined` if there are so many that later
   * stages are faster to rebuild. Removals come first, so that no later callback, such as a sort's,
   * is given a row that is now rejected.
   */
  #differences(input: Rows): Change[] | undefined {
    const changed = this.#testAll(input);
    this.#isRebuilt = changed.length > Math.max(SMALL_BATCH, this.size / CHANGE_COST);
    if (this.#isRebuilt) return undefined;
    const removals: Change[] = [];
    const additions: Change[] = [];
    for (const at of changed) {
      const { key, value } = input.toEntries(at, at + 1)[0] as Entry<unknown, unknown>;
      const index = this.#passes.marksBefore(at);
      if (this.#passes.at(at)) additions.push({ type: 'add', index, key, value });
      else removals.push({ type: 'remove', index: index - additions.length, key, previous: value });
    }
    return removals.concat(additions);
  }
}

function testInBlocks(input: Rows, test: Callback): Uint8Array {
  const flags = new Uint8Array(input.size);
  for (let index = 0; index < flags.length; ) {
    for (const { key, value } of input.toEntries(index, Math.min(index + BLOCK_SIZE, flags.length)))
      flags[index++] = test(value, key) ? 1 : 0;
  }
  return flags;
}
