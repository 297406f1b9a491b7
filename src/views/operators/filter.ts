import type { Change } from '../../store/change.js';
import type { Entry } from '../../tree/entries.js';
import { Chunked } from '../../tree/mutable/chunked.js';
import type { Argument } from '../argument.js';
import { bringsValue, indexesOf, NOWHERE, report, valuesOf } from '../changes.js';
import { FEW } from '../reader.js';
import type { Operator } from '../stage.js';
import type { Callback, Rows } from '../stream.js';

/** Where fewer than one row in this many pass, it is cheaper to seek each than to read past the rest. */
const SPARSE = 8;
/** A sort takes about as long to apply one change as to rebuild this many rows. */
const CHANGE_COST = 8;

/** Keeps only whether each row of its input passes. A row's index is the count of passes before it. */
export class Filter implements Operator {
  readonly sides: Argument<Callback>['sides'];
  readonly #argument: Argument<Callback>;
  readonly #passes = new Chunked<boolean>();
  #input: Rows | undefined;
  #test: Callback | undefined;
  /** Set if `apply` has tested every row, and then asked for a rebuild for the sake of later links. */
  #isRebuilt = false;

  constructor(test: Argument<Callback>) {
    this.#argument = test;
    this.sides = test.sides;
  }

  get size(): number {
    return this.#passes.marks;
  }

  toEntries(start = 0, end: number = this.size): Entry<unknown, unknown>[] {
    const input = this.#input;
    if (!input || start >= end) return [];
    const first = this.#passes.indexOfMark(start);
    const last = this.#passes.indexOfMark(end - 1);
    if (last - first < SPARSE * (end - start)) {
      const passes = this.#passes.slice(first, last + 1);
      return input.toEntries(first, last + 1).filter((_, offset) => passes[offset]);
    }
    const indexes = Array.from({ length: end - start }, (_, offset) =>
      this.#passes.indexOfMark(start + offset),
    );
    return indexes.flatMap((index) => input.toEntries(index, index + 1));
  }

  rebuild(input: Rows): void {
    if (!this.#isRebuilt) this.#testAll(input, input.toEntries());
    this.#isRebuilt = false;
  }

  apply(changes: readonly Change[], input: Rows): Change[] | undefined {
    const test = this.#argument.read();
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
      if (from !== to) {
        if (from !== NOWHERE) passes.removeAt(from);
        if (to !== NOWHERE) passes.insert(to, willPass);
      } else if (passed !== willPass) passes.set(to, willPass);
      if (from !== to || passed !== willPass) after = willPass ? passes.marksBefore(to) : NOWHERE;
      report(output, change.key, before, after, ...valuesOf(change));
    }
    return output;
  }

  #testAll(input: Rows, rows: readonly Entry<unknown, unknown>[]): boolean[] {
    const test = this.#argument.read();
    const passes = rows.map(({ key, value }) => Boolean(test(value, key)));
    this.#passes.reset(passes);
    this.#input = input;
    this.#test = test;
    return passes;
  }

  /**
   * What a new test changes, unless that is so much that later links had better start over. The removals
   * come first, so that no later callback, such as a sort's, meets a row that is now rejected.
   */
  #differences(input: Rows): Change[] | undefined {
    const [rows, before] = [input.toEntries(), this.#passes.slice()];
    const after = this.#testAll(input, rows);
    const most = Math.max(FEW, this.size / CHANGE_COST);
    const removals: Change[] = [];
    const additions: Change[] = [];
    for (let at = 0, from = 0, to = 0; at < rows.length; at++) {
      if (before[at] !== after[at]) {
        const { key, value } = rows[at] as Entry<unknown, unknown>;
        if (before[at]) removals.push({ type: 'remove', index: from, key, previous: value });
        else additions.push({ type: 'add', index: to, key, value });
        this.#isRebuilt = removals.length + additions.length > most;
        if (this.#isRebuilt) return undefined;
      }
      if (before[at]) from++;
      if (after[at]) to++;
    }
    return removals.reverse().concat(additions);
  }
}
