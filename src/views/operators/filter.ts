import type { Change } from '../../store/change.js';
import type { Entry } from '../../tree/entries.js';
import type { Argument } from '../argument.js';
import { bringsValue, Mirror, NOWHERE, Ordered, Row, report } from '../rows.js';
import type { Operator } from '../stage.js';
import type { Callback, Rows } from '../stream.js';

/** A row's data is whether it passes. */
export class Filter implements Operator {
  readonly sides: Argument<Callback>['sides'];
  readonly #argument: Argument<Callback>;
  readonly #input = new Mirror<boolean>();
  readonly #passing = new Ordered<boolean>();
  #test: Callback | undefined;

  constructor(test: Argument<Callback>) {
    this.#argument = test;
    this.sides = test.sides;
  }

  get size(): number {
    return this.#passing.size;
  }

  toEntries(start?: number, end?: number): Entry<unknown, unknown>[] {
    return this.#passing.slice(start, end);
  }

  rebuild(input: Rows): void {
    const test = this.#argument.read();
    const rows = input
      .toEntries()
      .map((entry) => new Row(entry, Boolean(test(entry.value, entry.key))));
    this.#test = test;
    this.#input.rankAll(rows);
    this.#passing.adoptAll(rows.filter((row) => row.data));
  }

  apply(changes: readonly Change[]): Change[] | undefined {
    const test = this.#argument.read();
    if (test !== this.#test) return undefined;
    const output: Change[] = [];
    for (const change of changes) {
      const row = this.#input.rowOf(change);
      const previous = row.value;
      const from = row.data ? this.#passing.indexOf(row) : NOWHERE;
      this.#input.follow(change, row);
      if (change.type !== 'move')
        row.data = bringsValue(change) && Boolean(test(row.value, row.key));
      let to = from;
      if (change.type === 'move' || row.data !== (from !== NOWHERE)) {
        if (from !== NOWHERE) this.#passing.removeAt(from);
        to = row.data ? this.#passing.adopt(row) : NOWHERE;
      }
      report(output, row.key, from, to, previous, row.value);
    }
    return output;
  }
}
