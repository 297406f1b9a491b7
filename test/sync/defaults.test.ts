/** A later release's schema fills in fields on loading, or strips some. */
import { createHistory, createList, createSet, createStore, createValue } from 'tidelog';
import { share } from 'tidelog/replicate';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { z } from 'zod';
import { contentOf, controlled, launch, leftBy, mapOf } from '../persist/support.js';
import { createHub, settle } from '../replicate/hub.js';
import { failure, range, record } from '../support/helpers.js';

const id = z.string().default(() => crypto.randomUUID());
const Task = z.object({ id, title: z.string(), steps: z.array(z.object({ id })).optional() });
const tasksOf = mapOf({ schema: Task });
const old = { title: 'a', extra: 1, steps: [{ note: 'n' }] };
const oldStorage = (backend) => leftBy(mapOf({ initial: [['a', old]] }), undefined, backend);
const withIds = (task) => ({ ...old, id: task.id, steps: [{ note: 'n', id: task.steps[0].id }] });

describe('under persist', () => {
  test('defaults are saved by the time it resolves, with no commit, and stripped fields stay', async () => {
    const backend = await oldStorage();
    const { store, items } = await launch(backend, tasksOf);
    expect(await contentOf(backend)).toEqual([['a', withIds(items.get('a'))]]);
    const { revision } = backend;
    expect(await contentOf(backend, tasksOf)).toEqual(items.toArray());
    expect([store.version, backend.revision, 'extra' in items.get('a')]).toEqual([
      0,
      revision,
      false,
    ]);
  });

  test('so are those of a collection that is declared late', async () => {
    const backend = await oldStorage();
    const { store, saved } = await launch(backend, () => undefined);
    const task = tasksOf(store).get('a');
    await saved.flush();
    expect(await contentOf(backend)).toEqual([['a', withIds(task)]]);
  });

  test.each([
    ['a Map', new Map([['k', {}]]), z.map(z.string(), z.object({ id }))],
    ['a Set', new Set([{}]), z.set(z.object({ id }))],
    ['a field that is undefined', { id: undefined }, z.object({ id })],
    ['the item itself', undefined, id],
  ])('a default in %s stays the same', async (_, initial, schema) => {
    const backend = await leftBy((store) => createList(store, 'items', { initial: [initial] }));
    const declare = (store) => createList(store, 'items', { schema });
    const first = await contentOf(backend, declare);
    expect(first).not.toEqual([initial]);
    expect(await contentOf(backend, declare)).toEqual(first);
  });

  test('only added fields are saved: not what a transform makes of the others', async () => {
    const backend = await leftBy(mapOf({ initial: [['a', { cents: 2 }]] }));
    const schema = z.object({ id, cents: z.number().transform((n) => n * 100) });
    const [[, item]] = await contentOf(backend, mapOf({ schema }));
    expect(await contentOf(backend)).toEqual([['a', { cents: 2, id: item.id }]]);
  });

  test.each([
    ['strips a field', z.object({ title: z.string() })],
    [
      'adds one that it would then reject',
      z.looseObject({ made: z.never().optional() }).transform((item) => ({ ...item, made: true })),
    ],
  ])('nothing is written for a schema that only %s', async (_, schema) => {
    const backend = controlled(await oldStorage());
    await contentOf(backend, mapOf({ schema }));
    expect(backend.calls).toEqual(['close']);
  });

  test('a stripped field outlives compaction, until its item is written', async () => {
    const initial = ['a', 'b'].map((key) => [key, old]);
    const backend = controlled(await leftBy(mapOf({ initial })));
    const { items, saved } = await launch(
      backend,
      mapOf({ schema: z.object({ title: z.string() }) }),
    );
    for (const title of ['x'.repeat(100_000), 'b']) items.patch('b', { title });
    await saved.close();
    expect(backend.calls).toEqual(['checkpoint', 'close']);
    expect(Object.fromEntries(await contentOf(backend))).toEqual({ a: old, b: { title: 'b' } });
  });

  test('a copy of an item does not inherit its stripped fields', async () => {
    const backend = await oldStorage();
    const { items, saved } = await launch(
      backend,
      mapOf({ schema: z.object({ title: z.string() }) }),
    );
    items.set('b', items.get('a'));
    items.set('waste', { title: 'x'.repeat(100_000) });
    items.delete('waste');
    await saved.close();
    expect(Object.fromEntries(await contentOf(backend))).toEqual({ a: old, b: { title: 'a' } });
  });

  test("saving them leaves another collection's transformed primitives as they are stored", async () => {
    const sizesOf = (options) => (store) => createList(store, 'sizes', options);
    const backend = await leftBy(sizesOf({ initial: [2, 3] }), undefined, await oldStorage());
    const schema = z.number().transform((n) => n * 100);
    await launch(backend, (store) => [tasksOf(store), sizesOf({ schema })(store)]);
    expect(await contentOf(backend, sizesOf())).toEqual([2, 3]);
  });

  test("those of a set's items are saved by the time it resolves", async () => {
    const setOf = (options) => (store) =>
      createSet(store, 'items', { normalizeKey: ({ title }) => title, ...options });
    const backend = await leftBy(setOf({ initial: [{ title: 'a' }] }));
    const { items } = await launch(backend, setOf({ schema: Task }));
    expect(backend.records.join()).toContain(items.at(0).id);
  });

  test('storage with no room for them still opens and takes commits', async () => {
    const logged = vi.spyOn(console, 'error').mockImplementation(() => undefined);
    onTestFinished(() => logged.mockRestore());
    const backend = controlled(await oldStorage());
    backend.around = (write, method) => (method === 'append' ? write() : Promise.reject(failure));
    const { store, items, saved } = await launch(backend, tasksOf);
    expect(saved.snapshot().error.cause).toBe(failure);
    const history = createHistory(store);
    items.delete('a');
    history.undo();
    await saved.close();
    expect(await contentOf(backend.inner, tasksOf)).toEqual(items.toArray());
  });
});

describe('under share', () => {
  async function join(hub, declare = tasksOf) {
    const store = createStore();
    const items = declare(store);
    const peer = await share(store, hub.backend);
    onTestFinished(() => peer.close());
    return { store, items, peer };
  }

  test('peers that start at once agree on the defaults before share resolves', async () => {
    const hub = createHub();
    await oldStorage(hub.storage);
    const tasks = await Promise.all(range(3).map(async () => (await join(hub)).items.get('a')));
    expect(tasks).toEqual([tasks[0], tasks[0], tasks[0]]);
    expect(await contentOf(hub.storage)).toEqual([['a', withIds(tasks[0])]]);
  });

  test('an older writer goes on undisturbed, and its checkpoint keeps the new fields', async () => {
    const hub = createHub();
    await oldStorage(hub.storage);
    const older = await join(hub, mapOf({ schema: z.object({ title: z.string() }) }));
    hub.member(0).onElection(true);
    const commits = record(older.store.commitsSince(0));
    const newer = await join(hub);
    await older.items.send({ type: 'set', key: 'b', value: { title: 'x'.repeat(1_100_000) } });
    await settle(30);
    expect([commits.values.length, commits.error]).toEqual([1, undefined]);
    expect(hub.storage.records[0]).toContain('["start",1,');
    expect((await join(hub)).items.get('a')).toEqual(newer.items.get('a'));
  });

  test('peers that declare it late come to agree', async () => {
    const hub = createHub();
    await oldStorage(hub.storage);
    const other = (store) => createValue(store, 'other', { initial: 0 });
    const peers = [await join(hub, other), await join(hub, other)];
    const [first, second] = peers.map(({ store }) => tasksOf(store));
    await expect.poll(() => first.get('a').id === second.get('a').id).toBe(true);
    expect(await contentOf(hub.storage)).toEqual([['a', withIds(first.get('a'))]]);
  });

  test('a peer that keeps losing the race opens all the same, and stores them once elected', async () => {
    const hub = createHub();
    await oldStorage(hub.storage);
    const append = vi.spyOn(hub.backend, 'append').mockResolvedValue(false);
    const { items } = await join(hub);
    append.mockRestore();
    hub.member(0).onElection(true);
    await settle();
    expect(await contentOf(hub.storage)).toEqual([['a', withIds(items.get('a'))]]);
  });
});
