import { withOrigins } from '../../collections/diff.js';
import type { Publisher } from '../../reactive/source.js';
import type { Change } from '../../store/change.js';
import type { Entry, Keyed } from '../../tree/entries.js';
import { KeyMap } from '../../tree/mutable/key-map.js';
import { bringsValue, indexesOf, pushChanges, ResultCache } from '../changes.js';
import { IndexedRows, Row } from '../rows.js';
import type { Operator } from '../stage.js';
import type { Callback, Rows, Stream } from '../stream.js';

type Pair = readonly [item: unknown, match: unknown];

/** The rows that refer to one key of the map. */
interface Referrers {
  readonly key: unknown;
  readonly rows: Set<Row<Joined>>;
}

interface Joined {
  /** It is `undefined` if the row's key into the map is `null` or `undefined`. */
  readonly referrers: Referrers | undefined;
  pair: Pair;
}

/**
 * Pairs each row with its match in a map. Matches are always read from the map's current state, so
 * the map's changes only say which rows to look up again.
 */
export class Join implements Operator {
  readonly sources: readonly Publisher<unknown>[];
  readonly #map: Stream;
  readonly #keyOf: Callback;
  readonly #rows = new IndexedRows<Joined>();
  /** It is created by `rebuild`, which always runs first. */
  #byKey!: KeyMap<Referrers>;
  #mapPosition = 0;

  constructor(map: Stream, keyOf: Callback) {
    this.#map = map;
    this.#keyOf = keyOf;
    this.sources = [map.publisher];
  }

  get size(): number {
    return this.#rows.size;
  }

  toEntries(start?: number, end?: number): Entry<unknown, unknown>[] {
    return this.#rows.slice(start, end).map(({ key, data }) => ({ key, value: data.pair }));
  }

  rebuild(input: Rows): void {
    const before = this.#rows.slice();
    this.#mapPosition = this.#map.position;
    this.#byKey = new KeyMap(this.#map.rows as Keyed);
    const rows = withOrigins(before, input.toEntries()).map((entry) => {
      const row = new Row(entry, undefined as unknown as Joined);
      this.#link(
        row,
        entry.value,
        entry.origin === undefined ? undefined : before[entry.origin]?.data.pair,
      );
      return row;
    });
    this.#rows.reset(rows);
  }

  apply(changes: readonly Change[]): Change[] | undefined {
    const mapChanges = this.#map.changesSince(this.#mapPosition);
    if (!mapChanges) return undefined;
    this.#mapPosition = this.#map.position;
    const output: Change[] = [];
    const cache = new ResultCache<Pair>(changes.length);
    for (const change of changes) {
      const row = this.#rows.rowOf(change);
      const previous = change.type === 'add' ? undefined : row.data.pair;
      if ('previous' in change) {
        cache.keep(row.key, row.value, row.data.pair);
        this.#unlink(row);
      }
      if (bringsValue(change))
        this.#link(row, change.value, cache.find(row.key, change.value)?.result);
      this.#rows.follow(change, row);
      pushChanges(output, row.key, ...indexesOf(change), previous, row.data.pair);
    }
    const edits = mapChanges.filter(({ type }) => type !== 'move');
    for (const { key, rows } of new Set(this.#byKey.touchedBy(edits))) {
      const match = (this.#map.rows as Keyed).get(key);
      for (const row of rows) {
        const previous = row.data.pair;
        const index = this.#rows.indexOf(row);
        row.data.pair = pairOf(row.value, match, previous);
        pushChanges(output, row.key, index, index, previous, row.data.pair);
      }
    }
    return output;
  }

  #link(row: Row<Joined>, value: unknown, previous: Pair | undefined): void {
    const key = this.#keyOf(value, row.key);
    if (key === null || key === undefined) {
      row.data = { referrers: undefined, pair: pairOf(value, undefined, previous) };
      return;
    }
    const pair = pairOf(value, (this.#map.rows as Keyed).get(key), previous);
    const referrers = this.#byKey.getOrAdd(key, () => ({ key, rows: new Set() }));
    referrers.rows.add(row);
    row.data = { referrers, pair };
  }

  #unlink(row: Row<Joined>): void {
    const { referrers } = row.data;
    referrers?.rows.delete(row);
    if (referrers?.rows.size === 0) this.#byKey.delete(referrers.key, referrers);
  }
}

/** Returns the previous pair if both its parts are the same, so that the row counts as unchanged. */
function pairOf(item: unknown, match: unknown, previous: Pair | undefined): Pair {
  const isSame = previous && Object.is(previous[0], item) && Object.is(previous[1], match);
  return isSame ? previous : Object.freeze([item, match]);
}
