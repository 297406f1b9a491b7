import type { Change } from '../../store/change.js';
import type { Entry } from '../../tree/entries.js';
import { Chunked } from '../../tree/mutable/chunked.js';
import { indexesOf, replaceRow, valuesOf } from '../changes.js';
import { testRows } from '../rows.js';
import type { Operator } from '../stage.js';
import type { Callback, Rows } from '../stream.js';

/**
 * Keeps a copy of its input's rows in arrays. A live filter reads every row for each new test, and
 * fetching them from a collection's trees would take longer than most tests do.
 */
export class Copy implements Operator {
  readonly #rows = new Chunked<Entry<unknown, unknown>>();

  get size(): number {
    return this.#rows.size;
  }

  toEntries(start?: number, end?: number): Entry<unknown, unknown>[] {
    return this.#rows.slice(start, end);
  }

  testAll(test: Callback): Uint8Array {
    return testRows(this.#rows, test);
  }

  rebuild(input: Rows): void {
    this.#rows.reset(input.toEntries());
  }

  apply(changes: readonly Change[]): readonly Change[] {
    for (const change of changes) {
      const [, value] = valuesOf(change);
      replaceRow(this.#rows, ...indexesOf(change), { key: change.key, value });
    }
    return changes;
  }
}
