/** What an application does without a library: it computes each result again from a plain array. */
import type { Entry } from '../harness/trial.js';
import {
  type Aggregated,
  aggregatedWrites,
  FEW_GROUPS,
  MANY_GROUPS,
  type Member,
  type Totals,
} from '../work/groups.js';
import { type Item, itemsOf } from '../work/model.js';
import { building, searching } from '../work/searches.js';
import { PAGE } from '../work/writes.js';

function top<Row extends Item>(rows: readonly Row[], test: (row: Row) => boolean): Row[] {
  return rows
    .filter(test)
    .sort((a, b) => a.score - b.score)
    .slice(0, PAGE);
}

export const search: Entry = searching((rows) => {
  let page: Item[] = [];
  return {
    find(text) {
      page = top(rows, ({ title }) => title.includes(text));
    },
    items: () => page,
  };
});

export const searchSorted: Entry = search;

export const viewBuild: Entry = building((entries) => {
  const rows = itemsOf(entries);
  return () => {
    const page = top(rows, ({ isOpen }) => isOpen);
    return () => page;
  };
});

export const viewBuildCold: Entry = viewBuild;

function totalsOf(rows: readonly Member[]): Map<number, Totals> {
  const groups = new Map<number, { n: number; total: number; high: number }>();
  for (const { group, score } of rows) {
    const totals = groups.get(group);
    if (totals) {
      totals.n++;
      totals.total += score;
      totals.high = Math.max(totals.high, score);
    } else groups.set(group, { n: 1, total: score, high: score });
  }
  return groups;
}

function openAggregated(rows: Member[], notify: () => void): Aggregated {
  const indexes = new Map(rows.map(({ id }, index) => [id, index]));
  let groups = totalsOf(rows);
  return {
    set(item) {
      rows[indexes.get(item.id) as number] = item;
      groups = totalsOf(rows);
      notify();
    },
    totals: () => groups.values(),
  };
}

export const aggregateFew: Entry = aggregatedWrites(openAggregated, FEW_GROUPS);
export const aggregateMany: Entry = aggregatedWrites(openAggregated, MANY_GROUPS);
