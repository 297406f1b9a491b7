import fc from 'fast-check';
import { createPriorityQueue, createStore } from 'tidelog';
import { expect, test } from 'vitest';
import { checkItems, checkKind, Refusal } from '../support/checker.js';
import { range } from '../support/helpers.js';

// Only the tens count, so that there are ties between items that can be told apart.
const compare = (a, b) => Math.floor(a / 10) - Math.floor(b / 10);
const value = fc.nat(59);
const handle = fc.oneof(fc.nat(6), fc.nat(90));

/** Sorts the `[handle, item]` pairs, and gives those that are over the capacity. */
function settle({ pairs, capacity }) {
  return pairs.sort(([g, a], [h, b]) => compare(a, b) || g - h).splice(capacity);
}

const indexOf = ({ pairs }, key) => pairs.findIndex(([other]) => other === key);

const writes = {
  push: {
    weight: 12,
    args: [value],
    fields: ['value'],
    model: (queue, item) => {
      const key = queue.counter.last + 1;
      queue.pairs.push([key, item]);
      const [dropped] = settle(queue);
      if (dropped?.[0] === key) return { added: false };
      queue.counter.last = key;
      return { added: true, handle: key, evicted: dropped?.[1] };
    },
  },
  popMin: { args: [], fields: [], model: ({ pairs }) => pairs.shift()?.[1] },
  popMax: { args: [], fields: [], model: ({ pairs }) => pairs.pop()?.[1] },
  update: {
    weight: 8,
    args: [handle, value.map((item) => () => item)],
    model: (queue, key, recipe) => {
      if (indexOf(queue, key) < 0) throw new Refusal('NOT_FOUND');
      queue.pairs[indexOf(queue, key)] = [key, recipe()];
      settle(queue);
      return recipe();
    },
  },
  delete: {
    args: [handle],
    fields: ['handle'],
    model: (queue, key) => indexOf(queue, key) >= 0 && !!queue.pairs.splice(indexOf(queue, key), 1),
  },
  clear: { weight: 1, args: [], fields: [], model: ({ pairs }) => void pairs.splice(0) },
};

function checkReads(reader, { pairs }) {
  const items = pairs.map(([, item]) => item);
  const byHandle = new Map(pairs);
  checkItems(reader, items);
  expect([reader.min(), reader.max(), ...range(20).map((key) => reader.get(key))]).toEqual([
    items[0],
    items.at(-1),
    ...range(20).map((key) => byHandle.get(key)),
  ]);
}

test('a priority queue agrees with a sorted array under every write', () =>
  checkKind({
    create: (store, name, options) => createPriorityQueue(store, name, { ...options, compare }),
    initial: fc.record({
      initial: fc.oneof(
        fc.array(value, { maxLength: 4 }),
        fc.array(value, { maxLength: 90, size: 'max' }),
      ),
      capacity: fc.constantFrom(1, 4, 50, Infinity),
    }),
    model: ({ initial, capacity }) => {
      const queue = { capacity, pairs: initial.map((item, index) => [index + 1, item]) };
      settle(queue);
      return { ...queue, counter: { last: Math.max(0, ...queue.pairs.map(([key]) => key)) } };
    },
    // The counter is shared: a rollback does not free a handle.
    copy: (queue) => ({ ...queue, pairs: [...queue.pairs] }),
    pairsOfModel: ({ pairs }) => [...pairs],
    writes,
    checkReads,
    checkSnapshot: checkReads,
  }));

test('an item whose priority changed outside the queue is re-sorted or deleted by its handle', () => {
  const priorities = new Map(range(7).map((id) => [id, { due: id * 10 }]));
  const queue = createPriorityQueue(createStore(), 'queue', {
    compare: (a, b) => priorities.get(a.id).due - priorities.get(b.id).due,
  });
  const handles = range(7).map((id) => queue.push({ id }).handle);
  priorities.set(1, { due: -5 });
  queue.update(handles[1], () => ({ id: 1 }));
  priorities.delete(3);
  expect(queue.delete(handles[3])).toBe(true);
  expect(queue.toArray().map(({ id }) => id)).toEqual([1, 0, 2, 4, 5, 6]);
});
