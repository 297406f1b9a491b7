import type { Change } from '../../store/change.js';
import type { Entry } from '../../tree/entries.js';
import type { Compare } from '../../tree/states/sorted.js';
import type { Argument } from '../argument.js';
import { bringsValue, NOWHERE, report } from '../changes.js';
import { sortedIndexes } from '../merge-sort.js';
import { RankedMirror, Row, Selection } from '../rows.js';
import type { Operator } from '../stage.js';
import type { Callback, Rows } from '../stream.js';

/**
 * A row's data is its sort key, and its rank in the input breaks ties. A row is found again without
 * `compare`, so even one that contradicts itself strands none.
 */
export class Sort implements Operator {
  readonly sides: Argument<Compare>['sides'];
  readonly #keyOf: Callback;
  readonly #argument: Argument<Compare>;
  readonly #input = new RankedMirror<unknown>();
  readonly #sorted = new Selection<unknown>();
  #compare: Compare | undefined;

  constructor(keyOf: Callback, compare: Argument<Compare>) {
    this.#keyOf = keyOf;
    this.#argument = compare;
    this.sides = compare.sides;
  }

  get size(): number {
    return this.#sorted.size;
  }

  toEntries(start?: number, end?: number): Entry<unknown, unknown>[] {
    return this.#sorted.slice(start, end);
  }

  rebuild(input: Rows): void {
    const compare = this.#argument.read();
    const rows = input
      .toEntries()
      .map((entry) => new Row(entry, this.#keyOf(entry.value, entry.key)));
    this.#compare = compare;
    this.#input.reset(rows);
    const order = sortedIndexes(
      rows.map(({ data }) => data),
      compare,
    );
    this.#sorted.reset(rows.map((_, index) => rows[order[index] as number] as Row<unknown>));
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
        if (from !== NOWHERE) this.#sorted.removeAt(from);
        to = change.type === 'remove' ? NOWHERE : this.#place(row, compare);
      }
      report(output, row.key, from, to, previous, row.value);
    }
    return output;
  }

  #place(row: Row<unknown>, compare: Compare): number {
    return this.#sorted.place(
      row,
      (other) => (compare(other.data, row.data) || other.rank - row.rank) < 0,
    );
  }
}
