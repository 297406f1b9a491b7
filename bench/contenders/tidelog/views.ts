/** tidelog's live views. */
import { BehaviorSubject } from 'rxjs';
import { createMap, createStore, type MapCollection, type View, view } from 'tidelog';
import type { WritableMap } from '../../workloads/maps.js';
import { type Entries, type Item, latest, type Open } from '../../workloads/model.js';
import {
  type BuildPage,
  type GroupedItem,
  type GroupTotals,
  type GroupViews,
  PAGE_SIZE,
  type SearchBox,
  type TitledItem,
} from '../../workloads/views.js';
import { type ItemMap, mapOf } from './collections.js';

function pageView(map: ItemMap): View<Item, string> {
  return view(map)
    .filter(({ isOpen }) => isOpen)
    .sortBy(({ score }) => score)
    .slice(0, PAGE_SIZE);
}

export const openPage: Open<WritableMap> = (initial, notify) => {
  const map = mapOf(initial);
  const page = pageView(map);
  return { set: (item) => map.set(item.id, item), items: latest(page.snapshot$, notify) };
};

export function loadForPage(entries: Entries): BuildPage {
  const map = mapOf(entries);
  return () => {
    const page = pageView(map);
    page.subscribe(() => undefined);
    // The reader must refer to the view, since `pageBuilds` keeps one alive by keeping its reader.
    return () => page.snapshot();
  };
}

type Predicate = (item: TitledItem) => boolean;

function mapById<Row extends Item>(rows: readonly Row[]): MapCollection<string, Row> {
  const initial = rows.map((row) => [row.id, row] as const);
  return createMap<string, Row>(createStore(), 'items', { initial });
}

function searchBox(
  chain: (all: View<TitledItem>, predicate: BehaviorSubject<Predicate>) => View<TitledItem>,
): Open<SearchBox, TitledItem[]> {
  return (rows, notify) => {
    const matching =
      (text: string): Predicate =>
      ({ title }) =>
        title.includes(text);
    const predicate = new BehaviorSubject(matching(''));
    const page = chain(view(mapById(rows)), predicate).slice(0, PAGE_SIZE);
    return {
      find: (text) => predicate.next(matching(text)),
      items: latest(page.snapshot$, notify),
    };
  };
}

export const openSearch: Open<SearchBox, TitledItem[]> = searchBox((all, predicate) =>
  all.filter(predicate).sortBy(({ score }) => score),
);

export const openSortedSearch: Open<SearchBox, TitledItem[]> = searchBox((all, predicate) =>
  all.sortBy(({ score }) => score).filter(predicate),
);

export const openTotals: Open<GroupTotals, GroupedItem[]> = (rows, notify) => {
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

export const openGroupViews: Open<GroupViews, GroupedItem[]> = (rows, notify) => {
  const map = mapById(rows);
  const groups = view(map).groupBy(({ group }) => group);
  return {
    set: (item) => map.set(item.id, item),
    watch: (group) => latest(groups.of(group).snapshot$, notify),
  };
};
