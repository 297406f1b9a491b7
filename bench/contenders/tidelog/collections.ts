/** tidelog's maps and queues, each with one subscriber. */
import {
  createMap,
  createPriorityQueue,
  createQueue,
  createStore,
  type MapCollection,
  type Store,
} from 'tidelog';
import { z } from 'zod';
import {
  type MapPair,
  type SnapshotMap,
  type WritableMap,
  watchedIndexes,
} from '../../workloads/maps.js';
import { type Entries, type Item, keyOf, latest, type Open } from '../../workloads/model.js';
import type { Queue } from '../../workloads/queues.js';

export type ItemMap = MapCollection<string, Item>;

const ITEM_SCHEMA: z.ZodType<Item, Item> = z.object({
  id: z.string(),
  score: z.int(),
  isOpen: z.boolean(),
});

export function mapOf(initial: Entries, store: Store = createStore(), name = 'items'): ItemMap {
  return createMap<string, Item>(store, name, { initial });
}

/** A map with the schema. */
export function validatedMapOf(initial: Entries, store: Store = createStore()): ItemMap {
  return createMap(store, 'items', { schema: ITEM_SCHEMA, initial });
}

/** Subscribes to a map, and chooses the method that writes to it. */
export type WriteMethod = (map: ItemMap, notify: () => void) => WritableMap;

export function writtenBySet(map: ItemMap, notify: () => void): SnapshotMap {
  const shown = latest(map.snapshot$, notify);
  return { set: (item) => map.set(item.id, item), items: () => shown().values(), snapshot: shown };
}

export function writtenByUpdate(map: ItemMap, notify: () => void): WritableMap {
  return {
    ...writtenBySet(map, notify),
    set: ({ id, score, isOpen }) =>
      map.update(id, (draft) => {
        draft.score = score;
        draft.isOpen = isOpen;
      }),
  };
}

export const openMap: Open<SnapshotMap> = (initial, notify) => writtenBySet(mapOf(initial), notify);

export const openUpdated: Open<WritableMap> = (initial, notify) =>
  writtenByUpdate(mapOf(initial), notify);

export const openValidated: Open<WritableMap> = (initial, notify) =>
  writtenByUpdate(validatedMapOf(initial), notify);

export const openSent: Open<WritableMap> = (initial, notify) => {
  const map = mapOf(initial);
  // Messages settle in order, so only the last is awaited. An earlier rejection ends the process.
  let last: Promise<unknown> | undefined;
  return {
    ...writtenBySet(map, notify),
    set(value) {
      last = map.send({ type: 'set', key: value.id, value });
    },
    settle: () => last,
  };
};

export const openWatched: Open<WritableMap> = (initial, notify) => {
  const map = mapOf(initial);
  for (const index of watchedIndexes(initial.length)) map.watch(keyOf(index)).subscribe(notify);
  return { set: (item) => map.set(item.id, item), items: () => map.values() };
};

export function openPair(sides: [Entries, Entries], notify: () => void): MapPair {
  const store = createStore();
  const left = mapOf(sides[0], store, 'left');
  const right = mapOf(sides[1], store, 'right');
  const shown = [latest(left.snapshot$, notify), latest(right.snapshot$, notify)] as const;
  return {
    move: (key, from) => (from === 0 ? left.moveTo(right, key) : right.moveTo(left, key)),
    items: (side) => shown[side]().values(),
  };
}

export const openQueue: Open<Queue, Item[]> = (initial, notify) => {
  const queue = createQueue<Item>(createStore(), 'queue', { initial });
  const items = latest(queue.snapshot$, notify);
  return { push: (item) => queue.push(item), take: () => queue.shift(), items };
};

export const openPriorityQueue: Open<Queue, Item[]> = (initial, notify) => {
  const compare = (a: Item, b: Item): number => a.score - b.score;
  const queue = createPriorityQueue<Item>(createStore(), 'queue', { initial, compare });
  const items = latest(queue.snapshot$, notify);
  return { push: (item) => queue.push(item), take: () => queue.popMin(), items };
};
