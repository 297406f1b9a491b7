import { createPriorityQueue, createQueue, createStore } from 'tidelog';
import { latest } from '../../work/latest.js';
import type { Item } from '../../work/model.js';
import type { Queue } from '../../work/queues.js';
import type { Open } from '../../work/writes.js';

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
