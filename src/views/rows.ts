/**
 * The bookkeeping that operators share. A `Mirror` has a row for each entry of an operator's input,
 * with a rank that ascends along it. So any subset of the rows can be kept in the input's order, and
 * a row can be found in either, in O(log n) and without calling the user's code.
 */
import type { Change } from '../store/change.js';
import type { Entry } from '../tree/entries.js';
import { findRanking } from '../tree/ranks.js';
import { Sequence } from '../tree/sequence.js';

/** The index of a row that is not there. */
export const NOWHERE = -1;

export class Row<Data> implements Entry<unknown, unknown> {
  readonly key: unknown;
  value: unknown;
  /** What the operator has worked out for this entry. */
  data: Data;
  /** Ascends along the input. */
  rank = 0;
  /** Ascends along the output, for an operator that has an order of its own. */
  outputRank = 0;

  constructor({ key, value }: Entry<unknown, unknown>, data: Data) {
    this.key = key;
    this.value = value;
    this.data = data;
  }
}

/** Rows in the order of one of their ranks. */
export class Ordered<Data> {
  readonly #field: 'rank' | 'outputRank';
  readonly #rows = Sequence.emptyWithKeys<Row<Data>, Row<Data>>();

  constructor(field: 'rank' | 'outputRank' = 'rank') {
    this.#field = field;
  }

  get size(): number {
    return this.#rows.size;
  }

  at(index: number): Row<Data> {
    return this.#rows.get(index);
  }

  slice(start?: number, end?: number): Row<Data>[] {
    return this.#rows.slice(start, end);
  }

  bisect(isBefore: (row: Row<Data>) => boolean): number {
    return this.#rows.bisect(isBefore);
  }

  indexOf({ rank, outputRank }: Row<Data>): number {
    return this.#field === 'rank'
      ? this.bisect((other) => other.rank < rank)
      : this.bisect((other) => other.outputRank < outputRank);
  }

  /** For a subset: takes rows that have their ranks already. */
  adoptAll(rows: readonly Row<Data>[]): void {
    this.#rows.splice(0, this.size, rows, rows);
  }

  /** For a subset: puts a row where its rank says, and gives that index. */
  adopt(row: Row<Data>): number {
    const index = this.indexOf(row);
    this.#rows.splice(index, 0, [row], [row]);
    return index;
  }

  /** For the owner of the rank: takes rows in this order, and ranks them. */
  rankAll(rows: readonly Row<Data>[]): void {
    rows.forEach((row, index) => {
      row[this.#field] = index;
    });
    this.adoptAll(rows);
  }

  /** For the owner of the rank: puts a row at `index`, and ranks it and maybe its neighbours. */
  insert(index: number, row: Row<Data>): void {
    const field = this.#field;
    const { start, end, first, step } = findRanking(
      index,
      1,
      this.size,
      (at) => this.at(at)[field],
    );
    this.#rows.splice(index, 0, [row], [row]);
    (start === end ? [row] : this.slice(start, end + 1)).forEach((other, offset) => {
      other[field] = first + offset * step;
    });
  }

  removeAt(index: number): void {
    this.#rows.splice(index, 1, []);
  }
}

export class Mirror<Data> extends Ordered<Data> {
  /** The row that a change is about, as it was before. For an addition it is new, with no data. */
  rowOf(change: Change): Row<Data> {
    if (change.type === 'add') return new Row(change, undefined as Data);
    return this.at(change.type === 'move' ? change.from : change.index);
  }

  /** Repeats the change. Afterwards `row` has its new value and rank. */
  follow(change: Change, row: Row<Data>): void {
    if (change.type === 'update') row.value = change.value;
    else if (change.type === 'add') this.insert(change.index, row);
    else if (change.type === 'remove') this.removeAt(change.index);
    else {
      this.removeAt(change.from);
      this.insert(change.to, row);
    }
  }
}

/** Whether the change brings a value that the operator has not seen. */
export function bringsValue(change: Change): change is Extract<Change, { type: 'add' | 'update' }> {
  return change.type === 'add' || change.type === 'update';
}

/** Adds to `output` what became of one row: it went `from` one index `to` another, or `NOWHERE`. */
export function report(
  output: Change[],
  key: unknown,
  from: number,
  to: number,
  previous: unknown,
  value: unknown,
): void {
  if (from === NOWHERE) {
    if (to !== NOWHERE) output.push({ type: 'add', index: to, key, value });
  } else if (to === NOWHERE) output.push({ type: 'remove', index: from, key, previous });
  else {
    if (!Object.is(previous, value))
      output.push({ type: 'update', index: from, key, value, previous });
    if (from !== to) output.push({ type: 'move', from, to, key, value });
  }
}

/** The index of a change's entry before it, and after. */
export function indexesOf(change: Change): [from: number, to: number] {
  if (change.type === 'move') return [change.from, change.to];
  return [
    change.type === 'add' ? NOWHERE : change.index,
    change.type === 'remove' ? NOWHERE : change.index,
  ];
}
