import { createPriorityQueue, createQueue, type ListCollection, type Store } from 'tidelog';
import type { Item } from '../work/model.js';
import { anyOf, freshItem, insertSorted, type Lane, random, shouldGrow } from './lane.js';

export function listLane(list: ListCollection<Item>): Lane<Item> {
  const model: Item[] = [];
  const write = (isSent: boolean): unknown => {
    if (shouldGrow(model)) {
      const [index, value] = [random(model.length + 1), freshItem()];
      model.splice(index, 0, value);
      return isSent ? list.send({ type: 'insert', index, value }) : list.insert(index, value);
    }
    const [from, item] = anyOf(model);
    model.splice(from, 1);
    if (random(2) === 0) {
      return isSent ? list.send({ type: 'removeAt', index: from }) : list.removeAt(from);
    }
    const to = random(model.length + 1);
    model.splice(to, 0, item);
    return isSent ? list.send({ type: 'move', from, to }) : list.move(from, to);
  };
  return { name: list.name, model, read: () => list.toArray(), write };
}

export function queueLane(store: Store): Lane<Item> {
  const queue = createQueue<Item>(store, 'queue');
  const model: Item[] = [];
  const write = (isSent: boolean): unknown => {
    if (shouldGrow(model)) {
      const item = freshItem();
      model.push(item);
      return isSent ? queue.send({ type: 'push', items: [item] }) : queue.push(item);
    }
    model.shift();
    return isSent ? queue.send({ type: 'shift' }) : queue.shift();
  };
  return { name: queue.name, model, read: () => queue.toArray(), write };
}

export function priorityLane(store: Store): Lane<Item> {
  const compare = (a: Item, b: Item): number => a.score - b.score;
  const queue = createPriorityQueue<Item>(store, 'priority queue', { compare });
  const model: Item[] = [];
  const write = (isSent: boolean): unknown => {
    if (shouldGrow(model)) {
      const value = freshItem();
      insertSorted(model, value, ({ score }) => score);
      return isSent ? queue.send({ type: 'push', value }) : queue.push(value);
    }
    const type = random(2) === 0 ? 'popMin' : 'popMax';
    model.splice(type === 'popMin' ? 0 : -1, 1);
    return isSent ? queue.send({ type }) : queue[type]();
  };
  return { name: queue.name, model, read: () => queue.toArray(), write };
}
