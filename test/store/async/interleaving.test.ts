/** Async writes under random interleavings. Each `pause` resumes when the scheduler chooses. */
import fc from 'fast-check';
import { createMap, createQueue, createSortedMap, createStore } from 'tidelog';
import { expect, test } from 'vitest';
import { replay } from '../../support/checker.js';
import { range, record } from '../../support/helpers.js';

function interleaved(input, scenario, parameters) {
  const run = (scheduler, value) =>
    scheduler.waitFor(scenario(() => scheduler.schedule(Promise.resolve()), value));
  return fc.assert(fc.asyncProperty(fc.scheduler(), input, run), parameters);
}

const sum = (numbers) => [...numbers].reduce((a, b) => a + b, 0);
const times = (count, task) => Promise.all(range(count).map(task));

test('transfers conserve their total, among synchronous ones too', () => {
  const transfers = fc.array(fc.tuple(fc.nat(3), fc.nat(3), fc.nat(9), fc.boolean()), {
    maxLength: 9,
  });
  return interleaved(transfers, async (pause, plan) => {
    const store = createStore();
    const accounts = createMap(store, 'accounts', { initial: range(4).map((key) => [key, 100]) });
    const totals = record(accounts.snapshot$, (snapshot) => sum(snapshot.values()));
    const expected = [100, 100, 100, 100];
    await times(plan.length, async (index) => {
      const [from, to, amount, isSync] = plan[index];
      expected[from] -= amount;
      expected[to] += amount;
      await pause();
      if (isSync) {
        return store.transact(() => [
          accounts.increment(from, -amount),
          accounts.increment(to, amount),
        ]);
      }
      return store.transactAsync(async (tx) => {
        const mine = tx.use(accounts);
        const balance = mine.get(from);
        await pause();
        mine.set(from, balance - amount);
        await pause();
        mine.increment(to, amount);
      });
    });
    expect(new Set(totals.values)).toEqual(new Set([400]));
    expect([...accounts.values()]).toEqual(expected);
  });
});

test('there is no write skew: of those on call, one always stays', () =>
  interleaved(fc.integer({ min: 2, max: 5 }), async (pause, count) => {
    const store = createStore();
    const onCall = createMap(store, 'on call', { initial: range(count).map((key) => [key, true]) });
    await times(count, (me) =>
      store.transactAsync(async (tx) => {
        const mine = tx.use(onCall);
        const isCovered = range(count).some((other) => other !== me && mine.get(other));
        await pause();
        if (isCovered) mine.set(me, false);
      }),
    );
    expect([...onCall.values()].filter(Boolean)).toEqual([true]);
  }));

test('there is no phantom: however the bookings are counted, three get in', () => {
  const counts = fc.constantFrom(
    (map) => map.size,
    (map) => [...map].length,
    (map) => [...map.range({ gte: 0 })].length,
    (map) => range(6).filter((key) => map.has(key)).length,
    (map) => (map.at(2) ? 3 : 0),
  );
  return interleaved(counts, async (pause, count) => {
    const store = createStore();
    const bookings = createSortedMap(store, 'bookings');
    await times(6, async (me) => {
      await pause();
      await store.transactAsync(async (tx) => {
        const isFree = count(tx.use(bookings)) < 3;
        await pause();
        if (isFree) tx.use(bookings).add(me, true);
      });
    });
    expect(bookings.size).toBe(3);
  });
});

test('transactions on different keys never run twice, and their changes still replay', () =>
  interleaved(fc.constantFrom(createMap, createSortedMap), async (pause, create) => {
    const store = createStore();
    const map = create(store, 'map', {
      initial: range(6).flatMap((n) => [
        [n, 0],
        [n + 10, 0],
      ]),
    });
    const mirror = map.toArray();
    const changes = record(map.changes$, (set) => set.changes);
    let runs = 0;
    await times(6, async (key) => {
      await pause();
      await store.transactAsync(async (tx) => {
        runs++;
        const mine = tx.use(map);
        mine.delete(key);
        await pause();
        mine.setAll([
          [key + 20, 2],
          [key + 10, 1],
          [-key - 1, 3],
        ]);
        mine.increment(key + 20);
      });
    });
    for (const change of changes.values.flat()) replay(mirror, change);
    expect([runs, mirror.length, sum(map.values())]).toEqual([6, 18, 42]);
    expect(map.toArray()).toEqual(mirror);
    if (create === createSortedMap) expect(mirror).toEqual(mirror.toSorted(([a], [b]) => a - b));
  }));

test('300 rivals on one key all finish, the slow among them too, in two runs at most', () =>
  interleaved(
    fc.constant(300),
    async (pause, count) => {
      const store = createStore();
      const map = createMap(store, 'map', { initial: [['n', 0]] });
      await times(count, async (me) => {
        const next = async (n) => {
          for (const _ of range(me % 50 === 0 ? 20 : 1)) await pause();
          return n + 1;
        };
        await pause();
        if (me % 3 === 1) return map.updateAsync('n', next);
        const work = async (tx) => tx.use(map).set('n', await next(tx.use(map).get('n')));
        return store.transactAsync(work, { retries: 1 });
      });
      expect(map.get('n')).toBe(count);
    },
    { numRuns: 3 },
  ));

test('each queued item reaches exactly one consumer, in order, within capacity', () => {
  const few = fc.integer({ min: 1, max: 3 });
  return interleaved(fc.tuple(few, few, few), async (pause, [capacity, producers, consumers]) => {
    const queue = createQueue(createStore(), 'queue', { capacity });
    const sizes = record(queue.snapshot$, ({ size }) => size);
    const [offered, taken] = [[], []];
    const producing = times(producers, async () => {
      for (const _ of range(4)) {
        await pause();
        await queue.put(offered.push(offered.length) - 1);
      }
    });
    // Each consumer is interrupted once, at any moment, and then starts over.
    const consuming = times(consumers, async () => {
      const controller = new AbortController();
      pause().then(() => controller.abort('interrupted'));
      for (const signal of [controller.signal, undefined]) {
        try {
          for await (const item of queue.consume({ signal })) {
            taken.push(item);
            await pause();
          }
        } catch (reason) {
          expect(reason).toBe('interrupted');
        }
      }
    });
    await Promise.all([producing.then(() => queue.close()), consuming]);
    expect(taken).toEqual(range(producers * 4));
    expect(Math.max(...sizes.values)).toBeLessThanOrEqual(capacity);
  });
});
