import { MapSnapshot } from '../../collections/map/snapshot.js';
import type { Change } from '../../store/change.js';
import type { Log } from '../../store/log.js';
import { entryAt } from '../../tree/entries.js';
import { Table } from '../../tree/states/table.js';
import { bisect } from '../../util/bisect.js';
import { bringsValue, NOWHERE, report } from '../changes.js';
import { Listing } from '../listing.js';
import type { Computation } from '../reader.js';
import { RankedMirror, Row, Selection } from '../rows.js';
import type { Callback, Rows } from '../stream.js';

class Group {
  readonly key: unknown;
  readonly rows = new Selection<Group>();
  readonly listing = new Listing();

  constructor(key: unknown) {
    // As in a native Map, -0 is stored as 0.
    this.key = key === 0 ? 0 : key;
  }
}

/** A row's data is its group. Groups stand in the order of their first rows, as in `Map.groupBy`. */
export class Groups implements Computation {
  readonly #keyOf: Callback;
  readonly #log: Log;
  readonly #input = new RankedMirror<Group>();
  readonly #groups = new Map<unknown, Group>();
  /** The listing's snapshot for each group. Never edited: each update replaces it. */
  #table = Table.empty<unknown, unknown>();
  snapshot: MapSnapshot<unknown, unknown> | undefined;

  constructor(keyOf: Callback, log: Log) {
    this.#keyOf = keyOf;
    this.#log = log;
  }

  rebuild(input: Rows): void {
    const members = new Map<Group, Row<Group>[]>();
    const rows = input.toEntries().map((entry) => {
      const row = new Row(entry, this.#groupOf(entry.value, entry.key));
      if (!members.get(row.data)?.push(row)) members.set(row.data, [row]);
      return row;
    });
    this.#input.reset(rows);
    for (const group of this.#groups.values())
      if (!members.has(group)) this.#groups.delete(group.key);
    const entries = Array.from(members, ([group, own]) => {
      group.rows.reset(own);
      group.listing.reset(own, this.#log.version);
      return { key: group.key, value: group.listing.snapshot };
    });
    const table = Table.empty<unknown, unknown>();
    table.insert(0, entries);
    this.#publish(
      table,
      entries.map(({ key }) => key),
    );
  }

  apply(changes: readonly Change[]): boolean {
    const touched = new Map<Group, Change[]>();
    /** Groups whose first row is another one now, or has moved. */
    const displaced = new Set<Group>();
    const note = (
      group: Group,
      row: Row<Group>,
      from: number,
      to: number,
      previous: unknown,
    ): void => {
      const own = touched.get(group) ?? [];
      touched.set(group, own);
      report(own, row.key, from, to, previous, row.value);
    };
    for (const change of changes) {
      const row = this.#input.rowOf(change);
      const previous = row.value;
      const left = change.type === 'add' ? undefined : row.data;
      const from = left?.rows.indexOf(row) ?? NOWHERE;
      this.#input.follow(change, row);
      if (bringsValue(change)) row.data = this.#groupOf(row.value, row.key);
      const joined = change.type === 'remove' ? undefined : row.data;
      let to = from;
      if (joined !== left || change.type === 'move') {
        left?.rows.removeAt(from);
        to = joined?.rows.place(row, (other) => other.rank < row.rank) ?? NOWHERE;
        if (left && from === 0) displaced.add(left);
        if (joined && to === 0) displaced.add(joined);
      }
      if (left && left !== joined) note(left, row, from, NOWHERE, previous);
      if (joined) note(joined, row, left === joined ? from : NOWHERE, to, previous);
    }
    this.#settle(touched, displaced);
    return true;
  }

  #settle(touched: Map<Group, Change[]>, displaced: Set<Group>): void {
    const table = this.#table.fork();
    for (const { key } of displaced) {
      const found = table.find(key);
      if (found) table.remove(found.index, 1);
    }
    for (const [group, changes] of touched) {
      const { key, rows, listing } = group;
      listing.apply(changes, this.#log.version);
      const entry = { key, value: listing.snapshot };
      if (rows.size === 0) this.#groups.delete(key);
      else if (displaced.has(group)) table.insert(this.#placeOf(group, table), [entry]);
      else table.replace(table.find(key)?.index as number, entry);
    }
    table.compact();
    this.#publish(
      table,
      Array.from(touched.keys(), ({ key }) => key),
    );
  }

  #placeOf({ rows }: Group, table: Table<unknown, unknown>): number {
    const { rank } = rows.at(0);
    return bisect(table.size, (index) => {
      const other = this.#groups.get(entryAt(table, index)?.key) as Group;
      return other.rows.at(0).rank < rank;
    });
  }

  /** Only `keys` can differ in their snapshot or their place among the others. */
  #publish(table: Table<unknown, unknown>, keys: readonly unknown[]): void {
    const isAsBefore = (key: unknown): boolean => {
      const [before, after] = [this.#table.find(key), table.find(key)];
      return before?.index === after?.index && before?.value === after?.value;
    };
    if (this.snapshot && table.size === this.#table.size && keys.every(isAsBefore)) return;
    this.#table = table;
    this.snapshot = new MapSnapshot(table, this.#log.version);
  }

  #groupOf(value: unknown, rowKey: unknown): Group {
    const key = this.#keyOf(value, rowKey);
    const group = this.#groups.get(key) ?? new Group(key);
    this.#groups.set(key, group);
    return group;
  }
}
