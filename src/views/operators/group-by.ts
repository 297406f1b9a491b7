/**
 * Sorts rows into groups. The operator's own rows are the groups, in the order of their first
 * members, as in `Map.groupBy`. The map of `groupBy`, `of`, `aggregate` and `distinct` all follow
 * it, and each keeps only what it needs.
 *
 * Invariants, between calls:
 * - Each input row is a member of exactly one group, and members are in the order of the input.
 * - No group is empty. When its last member leaves, a group is dropped, and its key may get a new
 *   one.
 */
import type { Change } from '../../store/change.js';
import type { Entry } from '../../tree/entries.js';
import { bringsValue, indexesOf, NOWHERE, pushChanges } from '../changes.js';
import { identityOf } from '../group-key.js';
import { IndexedRows, RankedMirror, Row } from '../rows.js';
import type { Operator } from '../stage.js';
import type { Callback, Rows } from '../stream.js';

/** A position that no stage ever has. */
const NEVER = -1;

/** One group. It is a row of `Groups` whose value is the group itself, and its own rows are its members. */
export class Group extends Row<undefined> implements Rows {
  readonly identity: unknown;
  readonly members = new IndexedRows<Group>();
  /** The stage's positions when it was built, when it last changed, and when it changed before that. */
  builtAt = 0;
  changedAt = 0;
  previousAt = NEVER;
  /** What happened to its members at `changedAt`. */
  changes: Change[] = [];

  constructor(key: unknown, identity: unknown) {
    // Readers get the key, and must not be able to change it. As in a native Map, -0 is stored as 0.
    const own = Array.isArray(key) ? Object.freeze([...key]) : key;
    super({ key: own === 0 ? 0 : own, value: undefined }, undefined);
    this.value = this;
    this.identity = identity;
  }

  get size(): number {
    return this.members.size;
  }

  /** A copy of its first member. */
  get first(): Entry<unknown, unknown> {
    const { key, value } = this.members.at(0);
    return { key, value };
  }

  toEntries(start?: number, end?: number): Entry<unknown, unknown>[] {
    return this.members.slice(start, end);
  }
}

/**
 * A change to the list of groups. An addition or update also carries what happened inside the
 * group, because the group may have changed again by the time that a reader gets to it.
 */
export type GroupChange = Change<unknown, Group> & {
  /** The changes to the group's members. */
  readonly inside?: readonly Change[];
  /** The group's first member, if that may have changed. */
  readonly first?: Entry<unknown, unknown> | undefined;
};

export function groupOf(change: Change): Group {
  return ('value' in change ? change.value : change.previous) as Group;
}

/** The `data` of each input row is its group. */
export class Groups implements Operator {
  readonly #keyOf: Callback;
  readonly #input = new RankedMirror<Group>();
  readonly #order = new IndexedRows<undefined>();
  readonly #byIdentity = new Map<unknown, Group>();

  constructor(keyOf: Callback) {
    this.#keyOf = keyOf;
  }

  get size(): number {
    return this.#order.size;
  }

  get weight(): number {
    return this.#input.size;
  }

  toEntries(start?: number, end?: number): Entry<unknown, unknown>[] {
    return this.#order.slice(start, end);
  }

  weigh(changes: readonly Change[]): number {
    return (changes as GroupChange[]).reduce((sum, { inside }) => sum + (inside?.length || 1), 0);
  }

  find(identity: unknown): Group | undefined {
    return this.#byIdentity.get(identity);
  }

  rebuild(input: Rows, position: number): void {
    const members = new Map<Group, Row<Group>[]>();
    const rows = input.toEntries().map((entry, index) => {
      const row = new Row(entry, this.#groupFor(entry), index);
      if (!members.get(row.data)?.push(row)) members.set(row.data, [row]);
      return row;
    });
    this.#input.reset(rows);
    for (const group of this.#byIdentity.values()) {
      const own = members.get(group);
      if (own) group.members.reset(own);
      else this.#byIdentity.delete(group.identity);
      group.builtAt = group.changedAt = position;
      group.previousAt = NEVER;
      group.changes = [];
    }
    this.#order.reset([...members.keys()]);
  }

  apply(changes: readonly Change[], _input: Rows, position: number): Change[] {
    const touched: Group[] = [];
    /** The groups whose first member has been replaced or moved, so they may be out of order. */
    const displaced = new Set<Group>();
    const changesOf = (group: Group): Change[] => {
      if (group.changedAt !== position) {
        touched.push(group);
        group.builtAt ||= position;
        group.previousAt = group.changedAt;
        group.changedAt = position;
        group.changes = [];
      }
      return group.changes;
    };
    for (const change of changes) {
      const row = this.#input.rowOf(change);
      const { key, value: previous } = row;
      const left = change.type === 'add' ? undefined : row.data;
      const from = left?.members.indexOf(row) ?? NOWHERE;
      this.#input.follow(change, row);
      if (bringsValue(change)) row.data = this.#groupFor(row);
      const joined = change.type === 'remove' ? undefined : row.data;
      let to = from;
      if (joined !== left || change.type === 'move') {
        left?.members.removeAt(from);
        to = joined?.members.place(row, (other) => other.rank < row.rank) ?? NOWHERE;
        if (left && from === 0) displaced.add(left);
        if (joined && to === 0) displaced.add(joined);
      }
      const isStaying = left === joined;
      if (left && !isStaying) pushChanges(changesOf(left), key, from, NOWHERE, previous, undefined);
      if (joined)
        pushChanges(changesOf(joined), key, isStaying ? from : NOWHERE, to, previous, row.value);
    }
    return this.#orderGroups(touched, displaced, position);
  }

  /** Adds, removes and moves the groups whose members have changed, and returns those changes. */
  #orderGroups(
    touched: readonly Group[],
    displaced: ReadonlySet<Group>,
    position: number,
  ): Change[] {
    const order = this.#order;
    const output: (Change | GroupChange)[] = [];
    const added: Group[] = [];
    const pushGroupChange = (type: 'add' | 'update', index: number, group: Group): void => {
      const { key, changes: inside } = group;
      const first = inside.some((change) => indexesOf(change).includes(0))
        ? group.first
        : undefined;
      output.push({ type, index, key, value: group, previous: group, inside, first });
    };
    for (const group of touched) {
      if (group.size === 0) this.#byIdentity.delete(group.identity);
      if (group.builtAt === position) {
        if (group.size > 0) added.push(group);
      } else if (group.size > 0) pushGroupChange('update', order.indexOf(group), group);
      else {
        const index = order.indexOf(group);
        pushChanges(output, group.key, index, NOWHERE, order.removeAt(index), undefined);
      }
    }
    if (displaced.size === 0) return output;

    // The binary search needs ascending ranks. So until a displaced group has been moved, it
    // borrows the rank of the group before it.
    const interimRanks = new Map<Row<undefined>, number>();
    const rankOf = (group: Row<undefined>): number =>
      interimRanks.get(group) ?? (group as Group).members.at(0).rank;
    const place = (group: Group): number =>
      order.place(group, (other) => rankOf(other) < rankOf(group));
    const moving = [...displaced]
      .filter(({ size, builtAt }) => size > 0 && builtAt !== position)
      .map((group): [Group, number] => [group, order.indexOf(group)])
      .sort((a, b) => a[1] - b[1]);
    for (const [group, index] of moving)
      interimRanks.set(group, index > 0 ? rankOf(order.at(index - 1)) : -Infinity);
    for (const [group] of moving.reverse()) {
      const from = order.indexOf(group);
      order.removeAt(from);
      interimRanks.delete(group);
      pushChanges(output, group.key, from, place(group), group, group);
    }
    for (const group of added) pushGroupChange('add', place(group), group);
    return output;
  }

  #groupFor({ key, value }: Entry<unknown, unknown>): Group {
    const groupKey = this.#keyOf(value, key);
    const identity = identityOf(groupKey);
    let group = this.#byIdentity.get(identity);
    if (!group) {
      group = new Group(groupKey, identity);
      this.#byIdentity.set(identity, group);
    }
    return group;
  }
}
