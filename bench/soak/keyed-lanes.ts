import { createMultiset, createSet, type MapCollection, type Store } from 'tidelog';
import type { Item } from '../work/model.js';
import { anyOf, freshItem, insertSorted, type Lane, random, shouldGrow } from './lane.js';

export type MapLane = Lane<[string, Item]>;

export function mapLane(map: MapCollection<string, Item>, isSorted: boolean): MapLane {
  const model: MapLane['model'] = [];
  const write = (isSent: boolean): unknown => {
    if (shouldGrow(model)) {
      const value = freshItem();
      const key = value.id;
      if (isSorted) insertSorted<[string, Item]>(model, [key, value], ([id]) => id);
      else model.push([key, value]);
      return isSent ? map.send({ type: 'set', key, value }) : map.set(key, value);
    }
    const [index, [key, item]] = anyOf(model);
    if (random(2) === 0) {
      model.splice(index, 1);
      return isSent ? map.send({ type: 'delete', key }) : map.delete(key);
    }
    const { score, isOpen } = freshItem();
    model[index] = [key, { ...item, score, isOpen }];
    if (isSent) return map.send({ type: 'patch', key, fields: { score, isOpen } });
    return map.update(key, (draft) => {
      Object.assign(draft, { score, isOpen });
    });
  };
  return { name: map.name, model, read: () => map.toArray(), write };
}

export function setLane(store: Store): Lane<string> {
  const set = createSet<string>(store, 'set');
  const model: string[] = [];
  const write = (isSent: boolean): unknown => {
    if (shouldGrow(model)) {
      const value = freshItem().id;
      model.push(value);
      return isSent ? set.send({ type: 'add', value }) : set.add(value);
    }
    const [index, value] = anyOf(model);
    model.splice(index, 1);
    return isSent ? set.send({ type: 'delete', value }) : set.delete(value);
  };
  return { name: set.name, model, read: () => set.toArray(), write };
}

export function multisetLane(store: Store): Lane<[string, number]> {
  const bag = createMultiset<string>(store, 'multiset');
  const model: [string, number][] = [];
  const write = (isSent: boolean): unknown => {
    if (shouldGrow(model)) {
      const [value, count] = [freshItem().id, 1 + random(3)];
      model.push([value, count]);
      return isSent ? bag.send({ type: 'add', value, count }) : bag.add(value, count);
    }
    const [index, [value, count]] = anyOf(model);
    if (count > 1) model[index] = [value, count - 1];
    else model.splice(index, 1);
    return isSent ? bag.send({ type: 'delete', value }) : bag.delete(value);
  };
  return { name: bag.name, model, read: () => bag.toArray(), write };
}
