/** Async writes that wait for each other, on a fake clock. */
import { firstValueFrom } from 'rxjs';
import { createHistory, createMap, createQueue, createStore } from 'tidelog';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { seededRandom } from '../../../examples/random.js';
import { deferred, range } from '../../support/helpers.js';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

function setUp(options) {
  const store = createStore(options);
  const map = createMap(store, 'map', { initial: Object.entries({ a: 1, b: 1 }) });
  const queue = createQueue(store, 'queue');
  const incrementAndPush = () =>
    store.transactAsync((tx) => {
      tx.use(queue).push(10);
      return tx.use(map).increment('a');
    });
  return { store, map, queue, incrementAndPush };
}

/** Each write's result, error code, or 'waiting', after `ms` or else once no timer is left. */
async function outcomesOf(writes, ms) {
  const outcomes = writes.map(() => 'waiting');
  writes.forEach(async (write, index) => {
    outcomes[index] = await write.catch((error) => error.code);
  });
  await (ms ? vi.advanceTimersByTimeAsync(ms) : vi.runAllTimersAsync());
  return outcomes;
}

test('an update that takes from a queue gives way to its producer, and takes no item', async () => {
  const { store, map, queue, incrementAndPush } = setUp();
  const history = createHistory(store);
  const update = map.updateAsync('a', async (a) => a + (await queue.take()));
  const writes = [update, map.updateAsync('a', (a) => a * 5), incrementAndPush()];
  expect(await outcomesOf(writes, 1000)).toEqual(['CONFLICT', 5, 6]);
  expect([map.get('a'), queue.toArray()]).toEqual([6, [10]]);
  history.undo();
  expect([map.get('a'), queue.toArray()]).toEqual([5, []]);
});

test('an update that puts to a full queue gives way to its consumer, and puts no item', async () => {
  const { store, map } = setUp();
  const full = createQueue(store, 'full', { initial: [1], capacity: 1 });
  const update = map.updateAsync('a', (a) => full.put(2).then(() => a + 1));
  const consumer = store.transactAsync((tx) => tx.use(map).increment('a', tx.use(full).shift()));
  expect(await outcomesOf([update, consumer], 1000)).toEqual(['CONFLICT', 2]);
  expect(full.toArray()).toEqual([]);
});

test('a take after an await is a sign of a deadlock too', async () => {
  const { map, queue, incrementAndPush } = setUp();
  const update = map.updateAsync('a', async (a) => {
    await sleep(10);
    return a + (await queue.take());
  });
  expect(await outcomesOf([update, incrementAndPush()], 1000)).toEqual(['CONFLICT', 2]);
});

test('updates that wait for an outside producer each take one item, in order', async () => {
  const { map, queue } = setUp();
  const updates = range(3).map(() => map.updateAsync('a', async (a) => a + (await queue.take())));
  setTimeout(() => queue.push(10, 100, 1000, 7), 30_000);
  expect([await outcomesOf(updates), queue.toArray()]).toEqual([[11, 111, 1111], [7]]);
});

test('idle workers on a queue cost a slow update nothing', async () => {
  const { map, queue, incrementAndPush } = setUp();
  const earlier = queue.take();
  const update = map.updateAsync('a', (a) => sleep(5000).then(() => a * 5));
  const consumed = queue.consume().next();
  const writes = [update, incrementAndPush(), incrementAndPush(), earlier, consumed];
  expect(await outcomesOf(writes)).toEqual([5, 6, 7, 10, { done: false, value: 10 }]);
});

test('a deadlock without a sign ends at turnTimeout', async () => {
  const { map, queue, incrementAndPush } = setUp();
  const next = async (a) => a + (await firstValueFrom(queue.changes$)).version;
  const writes = [map.updateAsync('a', next), incrementAndPush()];
  expect(await outcomesOf(writes, 59_000)).toEqual(['waiting', 'waiting']);
  expect(await outcomesOf(writes, 1000)).toEqual(['CONFLICT', 2]);
});

test.each([
  [2000, ['CONFLICT', 10]],
  [Infinity, [2, 20]],
])('with a turnTimeout of %s, an update that takes an hour gives %j', async (turnTimeout, ends) => {
  const { map } = setUp({ turnTimeout });
  const slow = map.updateAsync('a', (a) => sleep(3_600_000).then(() => a + 1));
  expect(await outcomesOf([slow, map.updateAsync('a', (a) => a * 10)])).toEqual(ends);
  expect(map.get('a')).toBe(ends[1]);
});

test('an update that awaits an update of its own key ends', async () => {
  const { map } = setUp();
  const outer = map.updateAsync('a', async () => 10 * (await map.updateAsync('a', (a) => a + 1)));
  expect(await outcomesOf([outer], 1000)).toEqual(['CONFLICT']);
});

test('nested updates that queue behind other writes pass them, and all finish', async () => {
  const { store, map } = setUp();
  const outer = map.updateAsync('a', async (a) => {
    await sleep(10);
    await map.updateAsync('b', () => 4);
    return a + (await map.updateAsync('b', (b) => b + 1));
  });
  const others = range(100).map(() =>
    store.transactAsync((tx) => {
      tx.use(map).increment('b');
      return tx.use(map).increment('a');
    }),
  );
  expect(await outcomesOf([outer, ...others], 3000)).toEqual(range(101, 6));
  expect(map.get('b')).toBe(105);
});

test('a transaction over two keys is not starved by slow updates of each', async () => {
  const { store, map } = setUp();
  const keepBusy = async (key) => {
    for (const _ of range(50)) await map.updateAsync(key, (n) => sleep(4000).then(() => n + 1));
  };
  void Promise.all([keepBusy('a'), sleep(2000).then(() => keepBusy('b'))]);
  const both = store.transactAsync((tx) => {
    for (const key of 'ab') tx.use(map).increment(key);
    return 'done';
  });
  expect(await outcomesOf([both], 10_000)).toEqual(['done']);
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

test('slow updates run once each, one at a time and in order, however long the line', async () => {
  const { map } = setUp();
  const random = seededRandom();
  const change = vi.fn((a) => sleep(random(50_000)).then(() => a + 1));
  const updates = range(100).map(() => map.updateAsync('a', change));
  expect(await outcomesOf(updates)).toEqual(range(100, 2));
  expect(change).toHaveBeenCalledTimes(100);
});

test('a transaction that waits for a slow update lands after it', async () => {
  const { store, map } = setUp();
  const slow = map.updateAsync('a', () => sleep(5000).then(() => 'old'));
  await outcomesOf([slow, store.transactAsync((tx) => tx.use(map).set('a', 'new'))]);
  expect(map.get('a')).toBe('new');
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
  ['are fast but for a few', (random, me) => (me % 40 === 0 ? 50_000 : random(5))],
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

test('random writes that await each other all end, and only those that finish count', async () => {
  const random = seededRandom();
  for (const _ of range(30)) {
    const { store, map } = setUp();
    map.set('c', 1);
    const writes = [];
    let added = 0;
    const start = (depth) => {
      const keys = [...new Set(range(1 + random(2)).map(() => 'abc'[random(3)]))];
      let nested = null;
      const dally = async () => {
        if (random(2)) await sleep(random(3000));
        if (depth < 2 && random(3) === 0) nested ??= start(depth + 1).catch(() => {});
        await nested;
      };
      const write =
        keys.length === 1
          ? map.updateAsync(keys[0], (n) => dally().then(() => n + 1))
          : store.transactAsync(async (tx) => {
              for (const key of keys) tx.use(map).increment(key);
              await dally();
            });
      const counted = write.then(() => {
        added += keys.length;
      });
      writes.push(counted);
      return counted;
    };
    await outcomesOf(range(12).map(() => start(0)));
    const outcomes = await outcomesOf(writes);
    expect(outcomes.filter((outcome) => outcome && outcome !== 'CONFLICT')).toEqual([]);
    expect(map.get('a') + map.get('b') + map.get('c')).toBe(3 + added);
  }
});

test('waiters that come and abort do not put off the timeout', async () => {
  const { map } = setUp();
  const hung = map.updateAsync('a', () => deferred().promise);
  setInterval(() => {
    const controller = new AbortController();
    setTimeout(() => controller.abort(), 700);
    map.updateAsync('a', (a) => a + 1, { signal: controller.signal }).catch(() => {});
  }, 500);
  expect(await outcomesOf([hung], 61_000)).toEqual(['CONFLICT']);
});

test('writes that pass on another key do not hide a deadlock', async () => {
  const { store, map, queue } = setUp();
  const update = map.updateAsync('a', async (a) => a + (await queue.take()));
  const producer = store.transactAsync((tx) => {
    for (const key of 'ab') tx.use(map).increment(key);
    tx.use(queue).push(5);
    return 'done';
  });
  setInterval(() => map.updateAsync('b', (b) => b + 1), 300);
  expect(await outcomesOf([update, producer], 1000)).toEqual(['CONFLICT', 'done']);
});

test("a subscriber's update, in answer to a callback's write, is not taken for a nested one", async () => {
  const { map, queue } = setUp();
  queue.changes$.subscribe(() => map.updateAsync('a', (a) => a * 10));
  const update = map.updateAsync('a', (a) => {
    queue.push('busy');
    return sleep(1500).then(() => a + 1);
  });
  expect([await outcomesOf([update]), map.get('a')]).toEqual([[2], 20]);
});

test('a transaction lets by the nested updates of each holder that was ahead of it', async () => {
  const { store, map } = setUp();
  const nest = async (a) => {
    await sleep(10);
    return a + (await map.updateAsync('b', (b) => b + 1));
  };
  const writes = [
    map.updateAsync('a', nest),
    map.updateAsync('a', nest),
    store.transactAsync((tx) => tx.use(map).increment('a') + tx.use(map).increment('b')),
  ];
  expect(await outcomesOf(writes, 3000)).toEqual([3, 6, 11]);
});

test('closing the store ends those that wait, and leaves no timer', async () => {
  const { store, map, incrementAndPush } = setUp();
  const writes = [map.updateAsync('a', () => deferred().promise), incrementAndPush()];
  const codes = Promise.all(writes.map((write) => write.catch((error) => error.code)));
  await vi.advanceTimersByTimeAsync(500);
  store.close();
  expect([await codes, vi.getTimerCount()]).toEqual([['CLOSED', 'CLOSED'], 0]);
});
