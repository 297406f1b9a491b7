import { createMap, createStore, type MapCollection, type Store, type View, view } from 'tidelog';
import { z } from 'zod';
import { latest } from '../../work/latest.js';
import { type Entries, type Item, keyOf } from '../../work/model.js';
import type { Pair } from '../../work/moves.js';
import type { Held } from '../../work/reads.js';
import { type Open, PAGE, type Written, watchedIndexes } from '../../work/writes.js';

export type Items = MapCollection<string, Item>;

export const ITEM_SCHEMA: z.ZodType<Item, Item> = z.object({
  id: z.string(),
  score: z.int(),
  isOpen: z.boolean(),
});

export function mapOf(initial: Entries, store: Store = createStore(), name = 'items'): Items {
  return createMap<string, Item>(store, name, { initial });
}

export function subscribed(map: Items, notify: () => void): Held {
  const shown = latest(map.snapshot$, notify);
  return { set: (item) => map.set(item.id, item), items: () => shown().values(), snapshot: shown };
}

export function updated(map: Items, notify: () => void): Written {
  return {
    ...subscribed(map, notify),
    set: ({ id, score, isOpen }) =>
      map.update(id, (draft) => {
        draft.score = score;
        draft.isOpen = isOpen;
      }),
  };
}

export const openMap: Open<Held> = (initial, notify) => subscribed(mapOf(initial), notify);

export const openUpdated: Open<Written> = (initial, notify) => updated(mapOf(initial), notify);

export const openChecked: Open<Written> = (initial, notify) =>
  updated(createMap(createStore(), 'items', { schema: ITEM_SCHEMA, initial }), notify);

export const openSent: Open<Written> = (initial, notify) => {
  const map = mapOf(initial);
  // Messages settle in order, and one that is rejected unheard ends the process.
  let last: Promise<unknown> | undefined;
  return {
    ...subscribed(map, notify),
    set(value) {
      last = map.send({ type: 'set', key: value.id, value });
    },
    settle: () => last,
  };
};

export const openWatched: Open<Written> = (initial, notify) => {
  const map = mapOf(initial);
  for (const index of watchedIndexes(initial.length)) map.watch(keyOf(index)).subscribe(notify);
  return { set: (item) => map.set(item.id, item), items: () => map.values() };
};

export function pageView(map: Items): View<Item, string> {
  return view(map)
    .filter(({ isOpen }) => isOpen)
    .sortBy(({ score }) => score)
    .slice(0, PAGE);
}

export const openViewed: Open<Written> = (initial, notify) => {
  const map = mapOf(initial);
  const page = pageView(map);
  return { set: (item) => map.set(item.id, item), items: latest(page.snapshot$, notify) };
};

export function openPair(sides: [Entries, Entries], notify: () => void): Pair {
  const store = createStore();
  const left = mapOf(sides[0], store, 'left');
  const right = mapOf(sides[1], store, 'right');
  const shown = [latest(left.snapshot$, notify), latest(right.snapshot$, notify)] as const;
  return {
    move: (key, from) => (from === 0 ? left.moveTo(right, key) : right.moveTo(left, key)),
    items: (side) => shown[side]().values(),
  };
}
