import { MapSnapshot } from '../collections/map/snapshot.js';
import { applyChanges, type Change } from '../store/change.js';
import type { Log } from '../store/log.js';
import { Table } from '../tree/states/table.js';
import { identityOf } from './group-key.js';
import { Summaries, type Summary } from './operators/summaries.js';
import { PersistentRows } from './persistent-rows.js';
import type { Computation, Rows } from './stream.js';

/** Keeps a group's members as a list snapshot, which stays the same object until they change. */
function memberList(log: Log): Summary {
  const members = new PersistentRows();
  return {
    rebuild: (rows) => void members.reset(rows.toEntries(), log.version),
    apply: (changes) => members.apply(changes, log.version),
    rowOf: ({ key }) => ({ key, value: members.snapshot }),
  };
}

/** Follows `Groups`, and keeps the map from each key to its members that `groupBy` publishes. */
export class GroupMap implements Computation {
  snapshot: MapSnapshot<unknown, unknown> | undefined;
  readonly #log: Log;
  readonly #lists: Summaries;
  /** Snapshots share it, so each update replaces it instead of editing it. */
  #table = Table.empty<unknown, unknown>(identityOf);

  constructor(log: Log) {
    this.#log = log;
    this.#lists = new Summaries(() => memberList(log));
  }

  rebuild(groups: Rows): void {
    this.#lists.rebuild(groups);
    const [table, entries] = [this.#table.emptyLike(), this.#lists.toEntries()];
    table.insert(0, entries);
    this.#publish(table, entries);
  }

  apply(groupChanges: readonly Change[]): boolean {
    const changes = this.#lists.apply(groupChanges);
    const table = this.#table.fork();
    applyChanges(table, changes);
    table.compact();
    this.#publish(table, changes);
    return true;
  }

  /** Makes a new snapshot, unless nothing differs. Only the `touched` keys can have a new value or index. */
  #publish(table: Table<unknown, unknown>, touched: readonly { readonly key: unknown }[]): void {
    const isAsBefore = ({ key }: { readonly key: unknown }): boolean => {
      const [before, after] = [this.#table.find(key), table.find(key)];
      return before?.index === after?.index && before?.value === after?.value;
    };
    if (this.snapshot && table.size === this.#table.size && touched.every(isAsBefore)) return;
    this.#table = table;
    this.snapshot = new MapSnapshot(table, this.#log.version);
  }
}
