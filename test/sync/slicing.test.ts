/** The clock is made to say that every slice is used up, so these count pauses and measure no time. */
import fc from 'fast-check';
import { createList, createMap, createSortedMap, createStore } from 'tidelog';
import { persist } from 'tidelog/persist';
import { share } from 'tidelog/replicate';
import { sqlite } from 'tidelog/sqlite';
import { beforeEach, expect, test, vi } from 'vitest';
import { z } from 'zod';
import { scratchPath } from '../persist/files.js';
import { contentOf, launch, leftBy, mapOf } from '../persist/support.js';
import { createHub } from '../replicate/hub.js';
import { caughtUp, linked } from '../replicate/ports.js';
import { expectRejection, range, record } from '../support/helpers.js';

const SIZE = 6000;
const rows = range(SIZE).map((n) => [n, { n, text: 'x'.repeat(100) }]);

beforeEach(() => {
  let now = 0;
  const spy = vi.spyOn(performance, 'now').mockImplementation(() => (now += 10));
  return () => spy.mockRestore();
});

/** Counts calls, and keeps the most that came without a pause. */
function runCounter() {
  const counter = { total: 0, longest: 0, run: 0 };
  const count = () => {
    if (counter.run++ === 0) queueMicrotask(() => Object.assign(counter, { run: 0 }));
    counter.total++;
    counter.longest = Math.max(counter.longest, counter.run);
    return true;
  };
  return { counter, count };
}

const openers = {
  persist: async (store, fill) => persist(store, await leftBy(fill)),
  share: async (store, fill) => {
    const hub = createHub();
    await leftBy(fill, undefined, hub.storage);
    return share(store, hub.backend);
  },
  connect: async (store, fill) => {
    const writer = createStore();
    fill(writer);
    return (await linked({}, { store: writer }, { store })).link;
  },
};

test.each(Object.keys(openers))('%s loads in slices, and shows only the whole', async (name) => {
  const { counter, count } = runCounter();
  const store = createStore();
  const items = createMap(store, 'items', { schema: z.unknown().refine(count) });
  const sizes = record(items.snapshot$, ({ size }) => size);
  await (await openers[name](store, mapOf({ initial: rows }))).close();
  expect([sizes.values, counter.total]).toEqual([[0, SIZE], SIZE]);
  expect(counter.longest).toBeLessThan(SIZE / 5);
  expect(items.toArray()).toEqual(rows);
});

test('a checkpoint is encoded in slices', async () => {
  const { counter, count } = runCounter();
  const item = (n) => ({
    get text() {
      return count() && String(n).padEnd(100);
    },
  });
  const store = createStore();
  const items = createList(store, 'items', { initial: range(SIZE).map(item) });
  await Promise.resolve();
  counter.longest = 0;
  await (await persist(store, sqlite(scratchPath()))).close();
  expect(counter.total).toBeGreaterThan(items.size);
  expect(counter.longest).toBeLessThan(counter.total / 8);
});

test('one huge commit opens whole', async () => {
  const declare = mapOf({ initial: [['ballast', 'x'.repeat(500_000)]] });
  const backend = await leftBy(declare, (items) => items.setAll(rows));
  expect(backend.records.at(-1)).toMatch(/^.{0,30}\[\["commit"/);
  expect((await contentOf(backend)).slice(1)).toEqual(rows);
});

test('a collection that is declared between two slices is loaded too', async () => {
  const backend = await leftBy((store) => {
    createMap(store, 'items', { initial: rows });
    createList(store, 'late', { initial: ['stored'] });
  });
  let late = null;
  await launch(backend, (store) => {
    const declare = async () => {
      await Promise.resolve();
      late ??= createList(store, 'late');
    };
    return createMap(store, 'items', { schema: z.unknown().refine(() => void declare() ?? true) });
  });
  expect(late.toArray()).toEqual(['stored']);
});

test('keys that clash, or are out of order, are found across slices', async () => {
  const backend = await leftBy(mapOf({ initial: rows }));
  const normalizeKey = (key) => key % (SIZE - 1);
  await expectRejection(launch(backend, mapOf({ normalizeKey })), 'DUPLICATE_KEY');
  const compare = (a, b) => ((a + 500) % SIZE) - ((b + 500) % SIZE);
  const sorted = await contentOf(backend, (store) => createSortedMap(store, 'items', { compare }));
  expect(sorted).toEqual([...rows.slice(-500), ...rows.slice(0, -500)]);
});

test('commits and a goodbye wait their turn behind a snapshot that takes many slices', async () => {
  const [writer, replica] = [createStore(), createStore()];
  const theirs = createMap(writer, 'items', { initial: rows });
  const mine = createMap(replica, 'items');
  const writing = setInterval(() => theirs.increment('ticks'));
  const { link, stop } = await linked({}, { store: writer }, { store: replica });
  clearInterval(writing);
  await caughtUp({ store: replica });
  for (const n of range(50)) theirs.delete(n);
  stop();
  await expect.poll(() => link.snapshot()).toEqual({ status: 'closed' });
  expect([replica.version, mine.toArray()]).toEqual([writer.version, theirs.toArray()]);
});

test('the changes of a reset lead from the old state to the new, across slices', async () => {
  const edits = fc.array(fc.tuple(fc.constantFrom('delete', 'set'), fc.nat(1500), fc.nat(700)), {
    maxLength: 4,
  });
  const property = fc.asyncProperty(edits, fc.boolean(), async (list, isSorted) => {
    const create = isSorted ? createSortedMap : createMap;
    const initial = range(1200).map((n) => [n * 2, 0]);
    const declare = (store) => create(store, 'items', { initial });
    const backend = await leftBy(declare, (items) => {
      for (const [method, start, count] of list)
        for (const n of range(count, start)) items[method](n, 1);
    });
    const replayed = [...initial];
    const { items } = await launch(backend, (store) => {
      const own = declare(store);
      own.changes$.subscribe(({ changes }) => {
        for (const { type, index, from, to, key, value } of changes) {
          if (type !== 'add') expect(replayed.splice(index ?? from, 1)[0][0]).toBe(key);
          if (type !== 'remove') replayed.splice(index ?? to, 0, [key, value]);
        }
      });
      return own;
    });
    expect(replayed).toEqual(items.toArray());
  });
  await fc.assert(property, { numRuns: 12 });
});

test('two connections of one thread take turns at a file, and one of them wins', async () => {
  const path = scratchPath();
  const writes = ['a', 'b'].map((letter) => range(40).map((n) => letter + n));
  const backends = writes.map(() => sqlite(path));
  const wins = await Promise.all(backends.map((one, index) => one.checkpoint(writes[index], 0)));
  expect([wins, (await backends[1].load(0)).records]).toEqual([[true, false], writes[0]]);
  for (const backend of backends) await backend.close();
});
