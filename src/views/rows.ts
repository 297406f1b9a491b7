/**
 * The mutable row lists that operators share.
 *
 * A `Mirror` has a row for each entry of an operator's input, in the same order. A row may also be
 * in one `IndexedRows`, such as the sorted order or a group. It knows its chunk there, so its index
 * is found in O(log n) without calling the user's code.
 */
import type { Change } from '../store/change.js';
import type { Entry } from '../tree/entries.js';
import { type Chunk, Chunked } from '../tree/mutable/chunked.js';
import { findRanking } from '../tree/ranks.js';
import { indexesOf, replaceRow } from './changes.js';
import type { Callback } from './stream.js';

export class Row<Data> implements Entry<unknown, unknown> {
  readonly key: unknown;
  value: unknown;
  /** What the operator has computed for this entry. */
  data: Data;
  /** A number that ascends with the row's index in the input. Only a `RankedMirror` maintains it. */
  rank: number;
  chunk: Chunk<Row<Data>> | undefined;

  constructor({ key, value }: Entry<unknown, unknown>, data: Data, rank = 0) {
    this.rank = rank;
    this.key = key;
    this.value = value;
    this.data = data;
  }
}

export class Mirror<Data> extends Chunked<Row<Data>> {
  /**
   * Returns the row that a change applies to. Call it before `follow`. An addition gets a new row
   * with no data.
   */
  rowOf(change: Change): Row<Data> {
    if (change.type === 'add') return new Row(change, undefined as Data);
    return this.at(change.type === 'move' ? change.from : change.index);
  }

  /** Applies the change. Afterwards `row` has its new value and index. */
  follow(change: Change, row: Row<Data>): void {
    if (change.type === 'update') row.value = change.value;
    else replaceRow(this, ...indexesOf(change), row);
  }
}

/** Rows that can be asked for their index. They may be in the input's order, or in any other. */
export class IndexedRows<Data> extends Mirror<Data> {
  constructor() {
    super((row, chunk) => {
      row.chunk = chunk;
    });
  }

  override indexOf(row: Row<Data>): number {
    return super.indexOf(row, row.chunk as Chunk<Row<Data>>);
  }

  /** Inserts the row after those that pass `isBefore`, and returns its index. */
  place(row: Row<Data>, isBefore: (other: Row<Data>) => boolean): number {
    const index = this.bisect(isBefore);
    this.insert(index, row);
    return index;
  }
}

/**
 * A mirror that keeps its rows' ranks ascending, so that the order of two rows is known in O(1).
 * The rows that are given to `reset` must have ascending ranks already.
 */
export class RankedMirror<Data> extends Mirror<Data> {
  override insert(index: number, row: Row<Data>): void {
    const { start, end, first, step } = findRanking(index, 1, this.size, (at) => this.at(at).rank);
    super.insert(index, row);
    (start === end ? [row] : this.slice(start, end + 1)).forEach((other, offset) => {
      other.rank = first + offset * step;
    });
  }
}

/** Returns a flag for each row: 1 if it passes the test, and otherwise 0. */
export function testRows(
  rows: Pick<Chunked<Entry<unknown, unknown>>, 'size' | 'forEach'>,
  test: Callback,
): Uint8Array {
  const flags = new Uint8Array(rows.size);
  rows.forEach(({ key, value }, index) => {
    if (test(value, key)) flags[index] = 1;
  });
  return flags;
}
