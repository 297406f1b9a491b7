/**
 * The bookkeeping that operators share. A `Mirror` has a row for each entry of an operator's input.
 * A row may also be in one `IndexedRows`. It knows its chunk there, and so is found in O(log n)
 * without calling the user's code.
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
  /** What the operator has worked out for this entry. */
  data: Data;
  /** Kept only by a `RankedMirror`. */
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
  /** The row that a change is about, as it was before. For an addition it is new, with no data. */
  rowOf(change: Change): Row<Data> {
    if (change.type === 'add') return new Row(change, undefined as Data);
    return this.at(change.type === 'move' ? change.from : change.index);
  }

  /** Repeats the change. Afterwards `row` has its new value and place. */
  follow(change: Change, row: Row<Data>): void {
    if (change.type === 'update') row.value = change.value;
    else replaceRow(this, ...indexesOf(change), row);
  }
}

/** Rows that can be found by themselves, in the input's order or one of the operator's choosing. */
export class IndexedRows<Data> extends Mirror<Data> {
  constructor() {
    super((row, chunk) => {
      row.chunk = chunk;
    });
  }

  override indexOf(row: Row<Data>): number {
    return super.indexOf(row, row.chunk as Chunk<Row<Data>>);
  }

  /** Puts the row after those that pass `isBefore`, and returns its index. */
  place(row: Row<Data>, isBefore: (other: Row<Data>) => boolean): number {
    const index = this.bisect(isBefore);
    this.insert(index, row);
    return index;
  }
}

/** A mirror whose rows have ranks that ascend along it, so that two of them compare in O(1). `reset` takes them ranked. */
export class RankedMirror<Data> extends Mirror<Data> {
  override insert(index: number, row: Row<Data>): void {
    const { start, end, first, step } = findRanking(index, 1, this.size, (at) => this.at(at).rank);
    super.insert(index, row);
    (start === end ? [row] : this.slice(start, end + 1)).forEach((other, offset) => {
      other.rank = first + offset * step;
    });
  }
}

/** Returns 1 for each row that passes. */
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
