/** Async writes that wait for each other, on a fake clock. */
import { firstValueFrom } from 'rxjs';
import { createMap, createQueue, createStore } from 'tidelog';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { seededRandom } from '../../../examples/random.js';
import { deferred, range } from '../../support/helpers.js';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

function setUp() {
  const store = createStore();
  const map = createMap(store, 'map', { initial: Object.entries({ a: 1, b: 1 }) });
  const queue = createQueue(store, 'queue');
  const incrementAndPush = () =>
    store.transactAsync((tx) => {
      tx.use(queue).push(10);
      return tx.use(map).increment('a');
    });
  return { store, map, queue, incrementAndPush };
}

/** Each write's result, error code, or 'waiting', once no timer is left. */
async function outcomesOf(writes) {
  const outcomes = writes.map(() => 'waiting');
  writes.forEach(async (write, index) => {
    outcomes[index] = await write.catch((error) => error.code);
  });
  await vi.runAllTimersAsync();
  return outcomes;
}

test('an update that takes from a queue lets its producer by, and takes no second item', async () => {
  const { map, queue, incrementAndPush } = setUp();
  const update = map.updateAsync('a', async (a) => a + (await queue.take()));
  expect(await outcomesOf([update, incrementAndPush()])).toEqual(['CONFLICT', 2]);
  queue.push(20);
  await vi.runAllTimersAsync();
  expect([map.get('a'), queue.toArray()]).toEqual([2, [20]]);
});

test('an update that awaits a later write runs again, and finishes if it can', async () => {
  const { map, incrementAndPush } = setUp();
  const signal = deferred();
  const update = map.updateAsync('a', async (a) => a + (await signal.promise));
  const later = incrementAndPush().then(signal.resolve);
  expect(await outcomesOf([update, later])).toEqual([4, undefined]);
});

test('a second run that waits for what has already happened is CONFLICT', async () => {
  const { map, queue, incrementAndPush } = setUp();
  const update = map.updateAsync(
    'a',
    async (a) => a + (await firstValueFrom(queue.changes$)).version,
  );
  const writes = [update, incrementAndPush(), map.updateAsync('a', (a) => a * 10)];
  expect(await outcomesOf(writes)).toEqual(['CONFLICT', expect.any(Number), expect.any(Number)]);
  expect(await map.updateAsync('a', () => 0)).toBe(0);
});

test('an update that awaits an update of its own key ends', async () => {
  const { map } = setUp();
  const outer = map.updateAsync('a', async () => 10 * (await map.updateAsync('a', (a) => a + 1)));
  expect(await outcomesOf([outer])).toEqual(['CONFLICT']);
});

test('a nested update that queues behind a third write lets all three finish', async () => {
  const { store, map } = setUp();
  const outer = map.updateAsync('a', async (a) => {
    await sleep(10);
    return a + (await map.updateAsync('b', () => 5));
  });
  const third = store.transactAsync((tx) => {
    tx.use(map).increment('b');
    tx.use(map).increment('a', 100);
  });
  await outcomesOf([outer, third]);
  await Promise.all([outer, third]);
  expect(map.get('a')).toBe(106);
});

test('two updates that each await the key of the other end', async () => {
  const { map } = setUp();
  const crossing = (key, other) =>
    map.updateAsync(key, async (n) => {
      await sleep(10);
      return n + (await map.updateAsync(other, (m) => m + 1));
    });
  expect(await outcomesOf([crossing('a', 'b'), crossing('b', 'a')])).not.toContain('waiting');
});

test('updates of under a second run once each and in order, however long the line', async () => {
  const { map } = setUp();
  const change = vi.fn((a) => sleep(900).then(() => a + 1));
  const updates = range(100).map(() => map.updateAsync('a', change));
  expect(await outcomesOf(updates)).toEqual(range(100, 2));
  expect(change).toHaveBeenCalledTimes(100);
});

test('an update that keeps nobody waiting has no time limit, and sets no timer', async () => {
  const { map } = setUp();
  const slow = deferred();
  const update = map.updateAsync('a', () => slow.promise);
  expect(vi.getTimerCount()).toBe(0);
  slow.resolve(7);
  expect(await update).toBe(7);
});

test.each([
  ['all take 5 s', () => 5000],
  ['take up to 3 s', (random) => random(3000)],
  ['are fast but for a few', (random, me) => (me % 40 === 0 ? 60_000 : random(5))],
])('200 rivals that %s all finish, with one retry', async (_, durationOf) => {
  const { store, map } = setUp();
  const random = seededRandom();
  const writes = range(200).map((me) => {
    const next = (a) => sleep(durationOf(random, me)).then(() => a + 1);
    if (me % 2 === 0) return map.updateAsync('a', next);
    const work = async (tx) => tx.use(map).set('a', await next(tx.use(map).get('a')));
    return store.transactAsync(work, { retries: 1 });
  });
  const outcomes = await outcomesOf(writes);
  expect([outcomes.filter((outcome) => typeof outcome === 'string'), map.get('a')]).toEqual([
    [],
    201,
  ]);
});

test('a waiter that has aborted costs the holder nothing', async () => {
  const { map } = setUp();
  const change = vi.fn((a) => sleep(1500).then(() => a + 1));
  const controller = new AbortController();
  const writes = [
    map.updateAsync('a', change),
    map.updateAsync('a', () => 0, { signal: controller.signal }),
    sleep(1400).then(() => map.updateAsync('a', (a) => a * 10)),
  ];
  setTimeout(() => controller.abort({ code: 'aborted' }), 10);
  expect([await outcomesOf(writes), change.mock.calls.length]).toEqual([[2, 'aborted', 20], 1]);
});

test('slow rivals that put to a queue with room all finish', async () => {
  const { map, queue } = setUp();
  const change = (a) =>
    queue
      .put('audit')
      .then(() => sleep(1200))
      .then(() => a + 1);
  expect(await outcomesOf(range(4).map(() => map.updateAsync('a', change)))).toEqual([2, 3, 4, 5]);
});

test('closing the store ends those that wait, and leaves no timer', async () => {
  const { store, map, incrementAndPush } = setUp();
  const writes = [map.updateAsync('a', () => deferred().promise), incrementAndPush()];
  const codes = Promise.all(writes.map((write) => write.catch((error) => error.code)));
  await vi.advanceTimersByTimeAsync(500);
  store.close();
  expect([await codes, vi.getTimerCount()]).toEqual([['CLOSED', 'CLOSED'], 0]);
});
