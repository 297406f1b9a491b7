/** The baselines that use no library. */
import type { Benchmarks } from '../harness/trial.js';
import {
  bulkLoad,
  grownMemory,
  iteration,
  loadedMemory,
  lookups,
  type SnapshotMap,
} from '../workloads/maps.js';
import { type Entries, type Item, itemsOf } from '../workloads/model.js';
import {
  aggregatedWrites,
  type BuildPage,
  FEW_GROUPS,
  type GroupedItem,
  type GroupTotals,
  keystrokes,
  MANY_GROUPS,
  PAGE_SIZE,
  pageBuilds,
  type SearchBox,
  type TitledItem,
  type Totals,
} from '../workloads/views.js';

export function openMap(entries: Entries): SnapshotMap {
  const map = new Map(entries);
  return {
    set: (item) => map.set(item.id, item),
    items: () => map.values(),
    snapshot: () => new Map(map),
  };
}

/** A native Map has no subscriber, and its snapshot is a copy, which is made outside the timing. */
export const map: Benchmarks = {
  get: lookups(openMap),
  iterate: iteration(openMap),
  load: bulkLoad(openMap),
  memory: loadedMemory(openMap),
  'memory-grown': grownMemory(openMap),
};

function top<Row extends Item>(rows: readonly Row[], test: (row: Row) => boolean): Row[] {
  return rows
    .filter(test)
    .sort((a, b) => a.score - b.score)
    .slice(0, PAGE_SIZE);
}

function loadForPage(entries: Entries): BuildPage {
  const rows = itemsOf(entries);
  return () => {
    const page = top(rows, ({ isOpen }) => isOpen);
    return () => page;
  };
}

function openSearch(rows: TitledItem[]): SearchBox {
  let page: Item[] = [];
  return {
    find(text) {
      page = top(rows, ({ title }) => title.includes(text));
    },
    items: () => page,
  };
}

function totalsOf(rows: readonly GroupedItem[]): Map<number, Totals> {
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

function openTotals(rows: GroupedItem[], notify: () => void): GroupTotals {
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

/** A plain array computes each result again from all its rows. */
export const array: Benchmarks = {
  'view-build': pageBuilds(loadForPage),
  search: keystrokes(openSearch),
  'aggregate-few': aggregatedWrites(openTotals, FEW_GROUPS),
  'aggregate-many': aggregatedWrites(openTotals, MANY_GROUPS),
};
