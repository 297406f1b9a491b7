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
  expire,
  type MapCollection,
} from 'tidelog';
import { expectTypeOf, test } from 'vitest';

const store = createStore();
const map = createMap<string, { endsAt: Date }>(store, 'map');
const sorted = createSortedMap<number, string>(store, 'sorted');

test('only a map in insertion order can move an entry', () => {
  map.move('a', 0);
  expectTypeOf(map.send({ type: 'move', key: 'a', to: 0 })).toEqualTypeOf<Promise<void>>();
  // @ts-expect-error: its keys decide its order
  sorted.move(1, 0);
  expectTypeOf(sorted).toExtend<MapCollection<number, string>>();
});

test('expire infers the value and key of every iterable kind', () => {
  expire(map, (session, key) => {
    expectTypeOf(key).toEqualTypeOf<string>();
    return session.endsAt;
  });
  expire(sorted, (_, time) => time);
  expire(createList<number>(store, 'list'), (time) => time);
  expire(createQueue<Date>(store, 'queue'), (time) => time);
  expire(createSet<number>(store, 'set'), (time) => time);
  expire(createPriorityQueue<number>(store, 'best'), (time) => time);
  expire(createMultiset<Date>(store, 'bag'), (count, item) => item.getTime() + count);
  // @ts-expect-error: a string is no time
  expire(sorted, (text) => text);
  // @ts-expect-error: a value has no items
  expire(createValue(store, 'value', { initial: 1 }), () => 1);
});
