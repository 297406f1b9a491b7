/** A store with every kind of collection, and random writes to it. Each item has an id of its own. */
import fc from 'fast-check';
import {
  createList,
  createMap,
  createMultiset,
  createPriorityQueue,
  createQueue,
  createSet,
  createSortedMap,
  createStore,
  createValue,
  TidelogError,
} from 'tidelog';

export const CAPACITY = 4;
export const byRank = (a, b) => a.rank - b.rank;

export function createWorld(options) {
  const store = createStore(options);
  const bounded = { capacity: CAPACITY };
  const collections = {
    map: createMap(store, 'map'),
    sorted: createSortedMap(store, 'sorted'),
    list: createList(store, 'list'),
    queue: createQueue(store, 'queue', bounded),
    ring: createQueue(store, 'ring', { ...bounded, overflow: 'drop-oldest' }),
    best: createPriorityQueue(store, 'best', { ...bounded, compare: byRank }),
    set: createSet(store, 'set', { normalizeKey: ({ rank }) => rank }),
    bag: createMultiset(store, 'bag'),
    sortedBag: createMultiset(store, 'sortedBag', { compare: (a, b) => a - b }),
    value: createValue(store, 'value', { initial: { id: 0, rank: 0 } }),
  };
  let lastId = 0;
  let lastStamp = 0;
  const item = (rank) => ({ id: ++lastId, rank });

  /** `field` is the writer's own field of an item. */
  function write([name, a, b], field) {
    const edit = (draft) => {
      if (b % 2 === 0) draft[field] = ++lastStamp;
      else draft.rank = b;
    };
    try {
      writes[name]({ ...collections, a, b, item, edit, at: (n, { size }) => n % size });
    } catch (error) {
      if (!(error instanceof TidelogError)) throw error;
    }
  }

  return {
    store,
    collections,
    write,
    state: () =>
      Object.fromEntries(Object.entries(collections).map(([name, c]) => [name, c.toJSON()])),
    transact: (calls, meta, field = 'mine') =>
      store.transact(() => {
        for (const call of calls) write(call, field);
      }, meta),
  };
}

const writes = {
  mapSet: ({ map, a, b, item }) => [a, b].map((key) => map.has(key) || map.add(key, item(b))),
  mapEdit: ({ map, a, edit }) => map.update(a, edit),
  mapDelete: ({ map, a }) => map.delete(a),
  mapMove: ({ map, a, b, at }) => map.move(a, at(b, map)),
  mapReverse: ({ map }) => map.replaceAll(map.toArray().reverse()),
  mapToSorted: ({ map, sorted, a }) => map.moveTo(sorted, a),
  sortedAdd: ({ sorted, a, b, item }) => sorted.add(a, item(b)),
  sortedEdit: ({ sorted, a, edit }) => sorted.update(a, edit),
  sortedToMap: ({ map, sorted, a }) => sorted.moveTo(map, a),
  listSplice: ({ list, a, b, item }) => list.splice(a, b % 3, item(a), item(b)),
  listInsert: ({ list, a, b, item }) => list.insert(a % (list.size + 1), item(b)),
  listEdit: ({ list, a, at, edit }) => list.update(at(a, list), edit),
  listMove: ({ list, a, b, at }) => list.move(at(a, list), at(b, list)),
  listRemove: ({ list, a }) => list.removeWhere(({ rank }) => rank === a),
  listSort: ({ list }) => list.sort(byRank),
  listToRing: ({ list, ring, a, at }) => list.moveTo(ring, at(a, list)),
  queuePush: ({ queue, a, b, item }) => queue.push(item(a), item(b)),
  queueRotate: ({ queue }) => queue.rotate(),
  queueToList: ({ queue, list }) => queue.moveTo(list),
  ringPush: ({ ring, a, b, item }) => ring[a % 2 ? 'push' : 'unshift'](item(a), item(b), item(b)),
  ringPop: ({ ring }) => ring.pop(),
  bestPush: ({ best, a, b, item }) => [best.push(item(a)), best.push(item(b))],
  bestEdit: ({ best, a, edit }) => best.update(a, edit),
  bestPop: ({ best }) => best.popMin(),
  setAdd: ({ set, a, b, item }) => set.addAll([item(a), item(b)]),
  setDelete: ({ set, a }) => set.delete({ rank: a }),
  bagAdd: ({ bag, a, b }) => bag.add(a, b),
  bagMove: ({ bag, sortedBag, a }) => bag.moveTo(sortedBag, a),
  bagDelete: ({ sortedBag, a }) => sortedBag.delete(a),
  valueEdit: ({ value, edit }) => value.update(edit),
  clear: ({ map, list, best, a }) => [map, list, best][a]?.clear(),
};

const families = [/./, /^(map|sorted)/, /^list/, /^(list|queue|ring)/, /^best/, /^(set|bag|value)/];

/** Programs of steps. Most keep to one family of kinds, so that their writes meet. */
export function programsOf(stepOf) {
  return fc.oneof(
    ...families.map((family) => {
      const name = fc.constantFrom(...Object.keys(writes).filter((other) => family.test(other)));
      const calls = fc.array(fc.tuple(name, fc.nat(5), fc.nat(5)), { minLength: 1, maxLength: 3 });
      return fc.array(stepOf(calls), { maxLength: 50, size: 'max' });
    }),
  );
}
