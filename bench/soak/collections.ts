/** A collection of each kind, beside a plain array that models it, and a random write to both. */
import {
  createMultiset,
  createPriorityQueue,
  createQueue,
  createSet,
  type ListCollection,
  type MapCollection,
  type Store,
} from 'tidelog';
import { seededRandom } from '../../examples/random.js';
import { type Item, itemOf } from '../workloads/model.js';

/** The most entries that a collection holds. */
const MAX_SIZE = 100;

/** A collection beside a plain array that must equal it. */
export interface Modelled<Row = unknown> {
  readonly name: string;
  /** Its rows are replaced and never edited, so a shallow copy saves its state. */
  readonly model: Row[];
  read(): readonly unknown[];
  /** Makes one write to both. With `isSent` it uses `send`, and returns the promise. */
  write(isSent: boolean): unknown;
}

export const random: (limit: number) => number = seededRandom();

let serial = 0;

/** No id is used twice, so anything that remembers removed keys will grow. */
function freshItem(): Item {
  return itemOf(`key ${serial++}`, random(1000));
}

/** The emptier a collection is, the likelier it is to grow. It never passes `MAX_SIZE`. */
function shouldGrow(model: readonly unknown[]): boolean {
  return random(MAX_SIZE) >= model.length;
}

export function pickRandom<Row>(model: readonly Row[]): [index: number, row: Row] {
  const index = random(model.length);
  return [index, model[index] as Row];
}

/** Inserts `row` after any rows of equal rank. */
function insertSorted<Row>(model: Row[], row: Row, rank: (row: Row) => number | string): void {
  const index = model.findIndex((other) => rank(other) > rank(row));
  model.splice(index < 0 ? model.length : index, 0, row);
}

export type ModelledMap = Modelled<[string, Item]>;

export function modelledMap(map: MapCollection<string, Item>, isSorted: boolean): ModelledMap {
  const model: ModelledMap['model'] = [];
  const write = (isSent: boolean): unknown => {
    if (shouldGrow(model)) {
      const value = freshItem();
      const key = value.id;
      if (isSorted) insertSorted<[string, Item]>(model, [key, value], ([id]) => id);
      else model.push([key, value]);
      return isSent ? map.send({ type: 'set', key, value }) : map.set(key, value);
    }
    const [index, [key, item]] = pickRandom(model);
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

export function modelledSet(store: Store): Modelled<string> {
  const set = createSet<string>(store, 'set');
  const model: string[] = [];
  const write = (isSent: boolean): unknown => {
    if (shouldGrow(model)) {
      const value = freshItem().id;
      model.push(value);
      return isSent ? set.send({ type: 'add', value }) : set.add(value);
    }
    const [index, value] = pickRandom(model);
    model.splice(index, 1);
    return isSent ? set.send({ type: 'delete', value }) : set.delete(value);
  };
  return { name: set.name, model, read: () => set.toArray(), write };
}

export function modelledMultiset(store: Store): Modelled<[string, number]> {
  const multiset = createMultiset<string>(store, 'multiset');
  const model: [string, number][] = [];
  const write = (isSent: boolean): unknown => {
    if (shouldGrow(model)) {
      const [value, count] = [freshItem().id, 1 + random(3)];
      model.push([value, count]);
      return isSent ? multiset.send({ type: 'add', value, count }) : multiset.add(value, count);
    }
    const [index, [value, count]] = pickRandom(model);
    if (count > 1) model[index] = [value, count - 1];
    else model.splice(index, 1);
    return isSent ? multiset.send({ type: 'delete', value }) : multiset.delete(value);
  };
  return { name: multiset.name, model, read: () => multiset.toArray(), write };
}

export function modelledList(list: ListCollection<Item>): Modelled<Item> {
  const model: Item[] = [];
  const write = (isSent: boolean): unknown => {
    if (shouldGrow(model)) {
      const [index, value] = [random(model.length + 1), freshItem()];
      model.splice(index, 0, value);
      return isSent ? list.send({ type: 'insert', index, value }) : list.insert(index, value);
    }
    const [from, item] = pickRandom(model);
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

export function modelledQueue(store: Store): Modelled<Item> {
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

export function modelledPriorityQueue(store: Store): Modelled<Item> {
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
