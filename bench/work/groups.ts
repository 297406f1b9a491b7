/** Writes under a grouped view. Each gives an item a new score, and leaves it in its group. */
import assert from 'node:assert';
import { repeating } from '../harness/timing.js';
import type { Entry } from '../harness/trial.js';
import { type Item, Model, verifyCount, verifyItems } from './model.js';
import type { Open } from './writes.js';

export type Member = Item & { group: number };

/** The count of a group's items, and the sum and the highest of their scores. */
export interface Totals {
  readonly n: number;
  readonly total: number;
  readonly high: number | undefined;
}

export interface Aggregated {
  set(item: Member): unknown;
  /** In the order of the groups' numbers, and from what the subscriber was last handed. */
  totals(): Iterable<Totals>;
}

export interface Partitioned {
  set(item: Member): unknown;
  /** Subscribes to one group, and returns a function that reads what it was last handed. */
  watch(group: number): () => Iterable<Item>;
}

export const FEW_GROUPS = 10;
export const MANY_GROUPS = 10_000;
export const PARTITIONS = 1000;

/** Items are dealt to the groups in turn. */
function memberOf({ id, score, isOpen }: Item, index: number, groups: number): Member {
  return { id, score, isOpen, group: index % groups };
}

function membersOf(model: Model, groups: number): Member[] {
  return model.items().map((item, index) => memberOf(item, index, groups));
}

function itemsByGroup(model: Model, groups: number): Item[][] {
  const lists: Item[][] = [];
  for (const member of membersOf(model, groups)) {
    lists[member.group] ??= [];
    lists[member.group]?.push(member);
  }
  return lists;
}

function verifyTotals(actual: readonly Totals[], groups: readonly Item[][]): void {
  verifyCount('groups', actual.length, groups.length);
  actual.forEach(({ n, total, high }, group) => {
    const scores = (groups[group] as Item[]).map(({ score }) => score);
    const found = [n, total, high].join();
    const wanted = [
      scores.length,
      scores.reduce((sum, score) => sum + score),
      scores.reduce((most, score) => Math.max(most, score)),
    ].join();
    assert(found === wanted, `group ${group} has the totals ${found}, not ${wanted}`);
  });
}

/** Every write changes a sum, so the subscriber must hear of each. */
export function aggregatedWrites(
  open: Open<Aggregated | Promise<Aggregated>, Member[]>,
  groups: number,
): Entry {
  return async ({ size, budget }) => {
    const model = new Model(size);
    let writes = 0;
    let notices = 0;
    const subject = await open(membersOf(model, groups), () => {
      notices++;
    });
    notices = 0;
    return {
      run: repeating(budget, {
        draw() {
          writes++;
          const index = model.random(size);
          return memberOf(model.change(index), index, groups);
        },
        apply(items) {
          for (const item of items) subject.set(item);
        },
      }),
      verify() {
        verifyTotals([...subject.totals()], itemsByGroup(model, groups));
        verifyCount('notifications', notices, writes);
      },
    };
  };
}

/**
 * The first `watched` of the `PARTITIONS` groups have a subscriber. Every write is to the first group,
 * so it reaches exactly one of them, and any difference is the cost of those that it does not concern.
 */
export function partitionedWrites(open: Open<Partitioned, Member[]>, watched: number): Entry {
  return ({ size, budget }) => {
    const model = new Model(size);
    let writes = 0;
    let notices = 0;
    const subject = open(membersOf(model, PARTITIONS), () => {
      notices++;
    });
    const shown = Array.from({ length: watched }, (_, group) => subject.watch(group));
    notices = 0;
    return {
      run: repeating(budget, {
        draw() {
          writes++;
          const index = model.random(Math.ceil(size / PARTITIONS)) * PARTITIONS;
          return memberOf(model.change(index), index, PARTITIONS);
        },
        apply(items) {
          for (const item of items) subject.set(item);
        },
      }),
      verify() {
        const groups = itemsByGroup(model, PARTITIONS);
        for (const [group, items] of shown.entries()) verifyItems(items(), groups[group] ?? []);
        verifyCount('notifications', notices, writes);
      },
    };
  };
}
