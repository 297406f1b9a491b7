import assert from 'node:assert';
import {
  createHistory,
  createList,
  createMap,
  createSortedMap,
  createStore,
  type Source,
  type Store,
  type UndoHistory,
  view,
} from 'tidelog';
import { latest } from '../work/latest.js';
import type { Item } from '../work/model.js';
import { mapLane, multisetLane, setLane } from './keyed-lanes.js';
import type { Lane } from './lane.js';
import { listLane, priorityLane, queueLane } from './ordered-lanes.js';

export interface World {
  readonly store: Store;
  readonly history: UndoHistory;
  readonly lanes: readonly Lane[];
  /** Subscribes to a key that is in the map now, and gives a function that checks it and leaves. */
  watchNewest(): () => void;
  /** Throws unless every collection, and what every view last delivered, equals its model. */
  verify(): void;
}

const shown = <T>(source: Source<T>): (() => T) => latest(source.snapshot$, () => {});
const isOpen = (item: Item): boolean => item.isOpen;
const scoreOf = (item: Item): number => item.score;

export function createWorld(): World {
  const store = createStore();
  const map = createMap<string, Item>(store, 'map');
  const list = createList<Item>(store, 'list');
  const [keyed, listed] = [mapLane(map, false), listLane(list)];
  const lanes = [
    keyed,
    listed,
    mapLane(createSortedMap<string, Item>(store, 'sorted map'), true),
    ...[setLane, multisetLane, queueLane, priorityLane].map((create) => create(store)),
  ];
  const page = shown(view(map).filter(isOpen).sortBy(scoreOf).slice(0, 10));
  const groups = shown(view(map).groupBy(({ id }) => id));
  const total = shown(view(list).sum(scoreOf));

  return {
    store,
    history: createHistory(store),
    lanes,
    watchNewest() {
      const key = keyed.model.at(-1)?.[0] ?? '';
      let seen: Item | undefined;
      const subscription = map.watch(key).subscribe((item) => {
        seen = item;
      });
      return () => {
        subscription.unsubscribe();
        assert.deepStrictEqual(seen, new Map(keyed.model).get(key));
      };
    },
    verify() {
      const items = keyed.model.map(([, item]) => item);
      const top = items.filter(isOpen).sort((a, b) => a.score - b.score);
      assert.deepStrictEqual(
        {
          ...Object.fromEntries(lanes.map(({ name, read }) => [name, read()])),
          page: page().toArray(),
          groups: Array.from(groups(), ([id, group]) => [id, ...group]),
          total: total(),
        },
        {
          ...Object.fromEntries(lanes.map(({ name, model }) => [name, model])),
          page: top.slice(0, 10),
          groups: keyed.model,
          total: listed.model.reduce((sum, { score }) => sum + score, 0),
        },
      );
    },
  };
}
