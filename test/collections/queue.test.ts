import { getEventListeners } from 'node:events';
import { from } from 'rxjs';
import { createList, createQueue, createStore } from 'tidelog';
import { expect, test } from 'vitest';
import { z } from 'zod';
import {
  collect,
  expectRejection,
  expectThrow,
  failure,
  nextTask,
  range,
  record,
  rollBack,
} from '../support/helpers.js';

function setUp(options) {
  const store = createStore();
  return { store, queue: createQueue(store, 'queue', options) };
}

const listenersOf = ({ signal }) => getEventListeners(signal, 'abort').length;

test('a ring buffer evicts before it adds, and never adds what would not last', () => {
  const { queue } = setUp({ initial: 'a', capacity: 2, overflow: 'drop-oldest' });
  const seen = record(queue.changes$, ({ changes }) =>
    changes.map((c) => `${c.type} ${c.value ?? c.previous}`),
  );
  queue.pushAll('bcde');
  expect(seen.values).toEqual([['remove a', 'add d', 'add e']]);
});

test('lists and queues move to each other, within capacity', () => {
  const { store, queue } = setUp({ initial: 'ab', capacity: 2 });
  const list = createList(store, 'list', { initial: 'xyz' });
  const ring = createQueue(store, 'ring', { initial: '123', capacity: 3, overflow: 'drop-oldest' });
  expectThrow(() => list.moveTo(queue, 0), 'FULL');
  expectThrow(() => list.moveTo(ring, 0, 4), 'OUT_OF_RANGE');
  queue.moveTo(list);
  list.moveTo(ring, 0, 2);
  list.moveTo(ring, 0, 0);
  expect([queue, list, ring].map((items) => [...items].join(''))).toEqual(['b', 'za', 'y2x']);
});

test('takers are served in order, ahead of later writes, and undefined is an item', async () => {
  const { store, queue } = setUp({ capacity: 1 });
  const commits = record(store.commits$, ({ undoable, label }) => label ?? undoable);
  const takes = [queue.take(), queue.take({ undoable: true }), queue.take({ label: 'Third' })];
  queue.push(undefined);
  queue.send({ type: 'push', items: ['b'] });
  queue.push('c');
  expect(queue.shift()).toBe(undefined);
  expect(await Promise.all(takes)).toEqual([undefined, 'b', 'c']);
  expect(commits.values).toEqual([undefined, false, undefined, true, undefined, 'Third']);
});

test('puts wait for room in order, and a bad item is refused without waiting', async () => {
  const { queue } = setUp({ capacity: 1, initial: [0], schema: z.number() });
  const puts = [queue.put(1), queue.put(2)];
  await expectRejection(queue.put('three'), 'INVALID_VALUE');
  expect(queue.shift()).toBe(0);
  expectThrow(() => queue.push(9), 'FULL');
  expect([await queue.take(), await queue.take()]).toEqual([1, 2]);
  await Promise.all(puts);
});

test('a put to a ring buffer never waits', async () => {
  const { queue } = setUp({ capacity: 1, initial: [0], overflow: 'drop-oldest' });
  await queue.put(1);
  expect(queue.toArray()).toEqual([1]);
});

test('an aborted take swallows no item, and leaves no listener', async () => {
  const { queue } = setUp();
  const controller = new AbortController();
  const takes = Promise.allSettled(range(20).map(() => queue.take({ signal: controller.signal })));
  expect(listenersOf(controller)).toBe(1);
  queue.push('a');
  controller.abort(failure);
  expect((await takes).every(({ reason }) => reason === failure)).toBe(true);
  await expect(queue.take({ signal: controller.signal })).rejects.toBe(failure);
  expect([queue.toArray(), listenersOf(controller)]).toEqual([['a'], 0]);
});

test('an aborted put adds nothing, and the next in line goes on', async () => {
  const { queue } = setUp({ capacity: 1, initial: 'a' });
  const [dropped, kept] = [new AbortController(), new AbortController()];
  const puts = [
    queue.put('b', { signal: dropped.signal }),
    queue.put('c', { signal: kept.signal }),
  ];
  dropped.abort(failure);
  await expect(puts[0]).rejects.toBe(failure);
  queue.shift();
  await puts[1];
  expect([queue.toArray(), listenersOf(dropped), listenersOf(kept)]).toEqual([['c'], 0, 0]);
});

test('a rolled-back push wakes nobody', async () => {
  const { store, queue } = setUp();
  const taking = queue.take();
  rollBack(store, () => queue.push('dropped'));
  await nextTask();
  queue.push('kept');
  expect(await taking).toBe('kept');
});

test('a consumer that breaks out, or returns while it waits, swallows no item', async () => {
  const { queue } = setUp({ initial: 'ab' });
  const controller = new AbortController();
  for await (const item of queue.consume({ signal: controller.signal })) if (item === 'a') break;
  expect(queue.drain()).toEqual(['b']);
  const consumer = queue.consume({ signal: controller.signal });
  const waiting = consumer.next();
  consumer.return();
  queue.push('c');
  expect(await waiting).toEqual({ done: true, value: undefined });
  expect([queue.toArray(), listenersOf(controller)]).toEqual([['c'], 0]);
});

test('close refuses waiting puts and new items, and takes go on until it is empty', async () => {
  const { store, queue } = setUp({ capacity: 2 });
  const list = createList(store, 'list', { initial: 'x' });
  queue.send({ type: 'push', items: ['a', undefined] });
  const waiting = queue.put('c');
  queue.close();
  queue.close();
  await expectRejection(waiting, 'CLOSED');
  expectThrow(() => queue.push('d'), 'CLOSED');
  expect(await collect(queue.consume())).toEqual(['a', undefined]);
  expectThrow(() => list.moveTo(queue, 0), 'CLOSED');
  await expectRejection(queue.take(), 'CLOSED');
});

test.each([
  ['the queue closes', ({ queue }) => queue.close()],
  ['the queue is disposed', ({ queue }) => queue.dispose()],
  ['the store closes', ({ store }) => store.close()],
])('when %s, what was pushed is delivered and all other waiting ends', async (_, end) => {
  const parts = setUp();
  const { queue } = parts;
  const [served, starved, consumed] = [queue.take(), queue.take(), collect(queue.consume())];
  queue.push('last');
  end(parts);
  await expectRejection(starved, 'CLOSED');
  expect([await served, await consumed]).toEqual(['last', []]);
});

test.each([1, 10])(
  'a subscriber that empties a queue of %i for waiting puts is no runaway',
  async (capacity) => {
    const queue = createQueue(createStore({ chainLimit: 5 }), 'queue', { capacity });
    const puts = range(1000).map((n) => queue.put(n));
    const taken = [];
    queue.subscribe(({ size }) => size > 0 && taken.push(...queue.drain()));
    await Promise.all(puts);
    expect(taken).toEqual(range(1000));
  },
);

test('consume hands over items that are promises as they are', async () => {
  const items = [new Promise(() => {}), Promise.resolve(1)];
  const { queue } = setUp({ initial: items });
  queue.close();
  expect((await collect(queue.consume())).map((item) => items.indexOf(item))).toEqual([0, 1]);
});

test('unsubscribing from a consumer that RxJS reads swallows no item', async () => {
  const { queue } = setUp({ initial: 'a' });
  const seen = record(from(queue.consume()));
  await nextTask();
  seen.stop();
  queue.push('b');
  await nextTask();
  expect([seen.values, queue.toArray()]).toEqual([['a'], ['b']]);
});
