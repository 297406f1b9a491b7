import { withOrigins } from '../../collections/diff.js';
import type { Change } from '../../store/change.js';
import type { Entry } from '../../tree/entries.js';
import { bringsValue, indexesOf, pushChanges, ResultCache } from '../changes.js';
import { Mirror, Row } from '../rows.js';
import type { Operator } from '../stage.js';
import type { Callback, Rows } from '../stream.js';

/** The `data` of each row is its result. It is reused until the row's value changes, even across rebuilds. */
export class Mapping implements Operator {
  readonly #convert: Callback;
  readonly #rows = new Mirror<unknown>();

  constructor(convert: Callback) {
    this.#convert = convert;
  }

  get size(): number {
    return this.#rows.size;
  }

  toEntries(start?: number, end?: number): Entry<unknown, unknown>[] {
    return this.#rows.slice(start, end).map(({ key, data }) => ({ key, value: data }));
  }

  rebuild(input: Rows): void {
    const before = this.#rows.slice();
    const rows = withOrigins(before, input.toEntries()).map((entry) => {
      const old = entry.origin === undefined ? undefined : before[entry.origin];
      if (old && Object.is(old.value, entry.value)) return old;
      return new Row(entry, this.#convert(entry.value, entry.key));
    });
    this.#rows.reset(rows);
  }

  apply(changes: readonly Change[]): Change[] {
    const output: Change[] = [];
    const cache = new ResultCache(changes.length);
    for (const change of changes) {
      const row = this.#rows.rowOf(change);
      const previous = row.data;
      if ('previous' in change) cache.keep(row.key, row.value, previous);
      // Convert before updating the row, so that if the callback throws, its value and result still
      // match.
      if (bringsValue(change)) {
        const cached = cache.find(row.key, change.value);
        row.data = cached ? cached.result : this.#convert(change.value, row.key);
      }
      this.#rows.follow(change, row);
      pushChanges(output, row.key, ...indexesOf(change), previous, row.data);
    }
    return output;
  }
}
