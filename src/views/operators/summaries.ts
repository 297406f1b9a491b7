import type { Change } from '../../store/change.js';
import type { Entry, Keyed } from '../../tree/entries.js';
import { Chunked } from '../../tree/mutable/chunked.js';
import { Table } from '../../tree/states/table.js';
import { indexesOf, NOWHERE, pushChanges, replaceRow } from '../changes.js';
import { identityOf } from '../group-key.js';
import type { Operator } from '../stage.js';
import type { Computation } from '../stream.js';
import { NO_ROWS, type Rows } from '../stream.js';
import { type Group, type GroupChange, groupOf } from './group-by.js';

type Item = Entry<unknown, unknown>;

/** Computes one row from the members of a group. */
export interface Summary extends Partial<Computation> {
  /**
   * Returns the group's row. `first` is the group's first member if that may have changed, and
   * otherwise the row that this method returned last time.
   */
  rowOf(group: Group, first: Item): Item;
}

/** Follows `Groups`, and has one row for each. It can be read by a group's key, as `join` reads a map. */
export class Summaries implements Operator, Pick<Keyed, 'get' | 'emptyLike'> {
  readonly #create: () => Summary;
  readonly #rows = new Chunked<Item>();
  /**
   * The summary and row of each group, by its identity. A summary survives rebuilds, so an
   * unchanged result stays the same object.
   */
  #groups = new Map<unknown, { summary: Summary; row: Item }>();

  constructor(create: () => Summary) {
    this.#create = create;
  }

  get size(): number {
    return this.#rows.size;
  }

  toEntries(start?: number, end?: number): Item[] {
    return this.#rows.slice(start, end);
  }

  get(key: unknown): unknown {
    return this.#groups.get(identityOf(key))?.row.value;
  }

  emptyLike<T>(): Keyed<unknown, T> {
    return Table.empty(identityOf);
  }

  rebuild(input: Rows): void {
    const groups = (input.toEntries() as Group[]).map((group) => {
      const summary = this.#groups.get(group.identity)?.summary ?? this.#create();
      summary.rebuild?.(group);
      return [group.identity, { summary, row: summary.rowOf(group, group.first) }] as const;
    });
    this.#groups = new Map(groups);
    this.#rows.reset(groups.map(([, { row }]) => row));
  }

  apply(changes: readonly Change[]): Change[] {
    const output: Change[] = [];
    const rows = this.#rows;
    for (const change of changes as readonly GroupChange[]) {
      const [from, to] = indexesOf(change);
      const group = groupOf(change);
      const old = from === NOWHERE ? undefined : rows.at(from);
      const row = change.inside ? this.#summarise(group, change) : (old as Item);
      if (to === NOWHERE) this.#groups.delete(group.identity);
      replaceRow(rows, from, to, row);
      // A change cannot alter a key, so a row with a new key is removed and added again.
      const isReplaced = old && !Object.is(old.key, row.key);
      if (isReplaced) pushChanges(output, old.key, from, NOWHERE, old.value, undefined);
      pushChanges(output, row.key, isReplaced ? NOWHERE : from, to, old?.value, row.value);
    }
    return output;
  }

  #summarise(group: Group, { type, inside = [], first }: GroupChange): Item {
    const known = this.#groups.get(group.identity);
    const summary = known?.summary ?? this.#create();
    if (type === 'add') summary.rebuild?.(NO_ROWS);
    summary.apply?.(inside, group);
    const row = summary.rowOf(group, first ?? (known?.row as Item));
    if (known) known.row = row;
    else this.#groups.set(group.identity, { summary, row });
    return row;
  }
}
