import { BehaviorSubject } from 'rxjs';
import { createMap, createStore, type MapCollection, type View, view } from 'tidelog';
import type { Aggregated, Member, Partitioned } from '../../work/groups.js';
import { latest } from '../../work/latest.js';
import type { Entries, Item } from '../../work/model.js';
import type { Build, Search, Titled } from '../../work/searches.js';
import { type Open, PAGE } from '../../work/writes.js';
import { mapOf, pageView } from './maps.js';

type Test = (item: Titled) => boolean;

function mapById<Row extends Item>(rows: readonly Row[]): MapCollection<string, Row> {
  const initial = rows.map((row) => [row.id, row] as const);
  return createMap<string, Row>(createStore(), 'items', { initial });
}

function searchBox(
  chain: (all: View<Titled>, test: BehaviorSubject<Test>) => View<Titled>,
): Open<Search, Titled[]> {
  return (rows, notify) => {
    const testFor =
      (text: string): Test =>
      ({ title }) =>
        title.includes(text);
    const test = new BehaviorSubject(testFor(''));
    const page = chain(view(mapById(rows)), test).slice(0, PAGE);
    return { find: (text) => test.next(testFor(text)), items: latest(page.snapshot$, notify) };
  };
}

export const openSearch: Open<Search, Titled[]> = searchBox((all, test) =>
  all.filter(test).sortBy(({ score }) => score),
);

export const openSortedSearch: Open<Search, Titled[]> = searchBox((all, test) =>
  all.sortBy(({ score }) => score).filter(test),
);

export function loadForBuild(entries: Entries): Build {
  const map = mapOf(entries);
  return () => latest(pageView(map).snapshot$, () => {});
}

export const openAggregated: Open<Aggregated, Member[]> = (rows, notify) => {
  const map = mapById(rows);
  const totals = view(map)
    .groupBy(({ group }) => group)
    .aggregate((group) => ({
      n: group.count(),
      total: group.sum(({ score }) => score),
      high: group.max(({ score }) => score),
    }));
  return { set: (item) => map.set(item.id, item), totals: latest(totals.snapshot$, notify) };
};

export const openPartitioned: Open<Partitioned, Member[]> = (rows, notify) => {
  const map = mapById(rows);
  const groups = view(map).groupBy(({ group }) => group);
  return {
    set: (item) => map.set(item.id, item),
    watch: (group) => latest(groups.of(group).snapshot$, notify),
  };
};
