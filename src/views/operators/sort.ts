import type { Publisher } from '../../reactive/source.js';
import type { Change } from '../../store/change.js';
import type { Entry } from '../../tree/entries.js';
import type { Compare } from '../../tree/states/sorted.js';
import type { Argument } from '../arguments.js';
import { bringsValue, NOWHERE, pushChanges } from '../changes.js';
import { IndexedRows, RankedMirror, Row, testRows } from '../rows.js';
import type { Operator } from '../stage.js';
import type { Callback, Rows } from '../stream.js';

/**
 * The `data` of each row is its sort key, and its rank in the input breaks ties. Finding a row's
 * index does not call `compare`, so even an inconsistent `compare` cannot make a row impossible to
 * remove.
 */
export class Sort implements Operator {
  readonly sources: readonly Publisher<unknown>[];
  readonly #keyOf: Callback;
  readonly #argument: Argument<Compare>;
  readonly #input = new RankedMirror<unknown>();
  readonly #sorted = new IndexedRows<unknown>();
  #compare: Compare | undefined;
  /**
   * Caches the input index of each sorted row, for `testAll`. It is dropped when the order may have
   * changed.
   */
  #order: Int32Array | undefined;

  constructor(keyOf: Callback, compare: Argument<Compare>) {
    this.#keyOf = keyOf;
    this.#argument = compare;
    this.sources = compare.sources;
  }

  get size(): number {
    return this.#sorted.size;
  }

  toEntries(start?: number, end?: number): Entry<unknown, unknown>[] {
    return this.#sorted.slice(start, end);
  }

  /**
   * Tests the rows in the order of the input, and then sorts the flags. Items mostly lie in memory
   * in that order, so reading them in it is several times as fast.
   */
  testAll(test: Callback): Uint8Array {
    const passes = testRows(this.#input, test);
    const order = this.#order ?? this.#findOrder();
    const sorted = new Uint8Array(order.length);
    for (let at = 0; at < order.length; at++) sorted[at] = passes[order[at] as number] as number;
    return sorted;
  }

  rebuild(input: Rows): void {
    const compare = this.#argument.read();
    // Each array is overwritten in place, since allocating large ones takes much of a rebuild's time.
    const rows = input.toEntries() as Row<unknown>[];
    const keys = new Array<unknown>(rows.length);
    for (let index = 0; index < rows.length; index++) {
      const entry = rows[index] as Entry<unknown, unknown>;
      keys[index] = this.#keyOf(entry.value, entry.key);
      rows[index] = new Row(entry, keys[index], index);
    }
    const order = sortedIndexes(keys, compare);
    for (let index = 0; index < rows.length; index++) keys[index] = rows[order[index] as number];
    this.#compare = compare;
    this.#order = order;
    this.#input.reset(rows);
    this.#sorted.reset(keys as Row<unknown>[]);
  }

  apply(changes: readonly Change[]): Change[] | undefined {
    const compare = this.#argument.read();
    if (compare !== this.#compare) return undefined;
    const output: Change[] = [];
    for (const change of changes) {
      const row = this.#input.rowOf(change);
      const { value: previous, data: previousKey } = row;
      const from = change.type === 'add' ? NOWHERE : this.#sorted.indexOf(row);
      this.#input.follow(change, row);
      if (bringsValue(change)) row.data = this.#keyOf(row.value, row.key);
      let to = from;
      if (change.type !== 'update' || !Object.is(row.data, previousKey)) {
        this.#order = undefined;
        if (from !== NOWHERE) this.#sorted.removeAt(from);
        to = change.type === 'remove' ? NOWHERE : this.#place(row, compare);
      }
      pushChanges(output, row.key, from, to, previous, row.value);
    }
    return output;
  }

  /** Renumbers the ranks from 0, which makes each row's rank its index in the input. */
  #findOrder(): Int32Array {
    this.#input.forEach((row, index) => {
      row.rank = index;
    });
    const rows = this.#sorted.slice();
    const order = new Int32Array(rows.length);
    for (let at = 0; at < rows.length; at++) order[at] = (rows[at] as Row<unknown>).rank;
    this.#order = order;
    return order;
  }

  #place(row: Row<unknown>, compare: Compare): number {
    return this.#sorted.place(
      row,
      (other) => (compare(other.data, row.data) || other.rank - row.rank) < 0,
    );
  }
}

/**
 * A stable merge sort, which returns the indexes of `keys` in sorted order. It overwrites `keys`.
 *
 * `Array.prototype.sort` would have to fetch each key from its row for every comparison, and calls
 * `compare` more slowly. This reads and writes memory in sequence.
 */
function sortedIndexes(keys: unknown[], compare: Compare): Int32Array {
  const { length } = keys;
  let [fromKeys, toKeys] = [keys, keys.slice()];
  let [from, to] = [new Int32Array(length), new Int32Array(length)];
  for (let index = 0; index < length; index++) from[index] = index;
  for (let width = 1; width < length; width *= 2) {
    for (let start = 0; start < length; start += 2 * width) {
      const middle = Math.min(start + width, length);
      const end = Math.min(middle + width, length);
      // Two runs that are in order already need no more comparisons.
      const isInOrder =
        middle === end || (width > 4 && compare(fromKeys[middle - 1], fromKeys[middle]) <= 0);
      for (let at = start, left = start, right = middle; at < end; at++) {
        const isLeft =
          left < middle &&
          (right === end || isInOrder || compare(fromKeys[left], fromKeys[right]) <= 0);
        const next = isLeft ? left++ : right++;
        toKeys[at] = fromKeys[next];
        to[at] = from[next] as number;
      }
    }
    [fromKeys, toKeys, from, to] = [toKeys, fromKeys, to, from];
  }
  return from;
}
