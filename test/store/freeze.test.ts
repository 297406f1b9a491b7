import { createDraft, enableMapSet, immerable } from 'immer';
import { autorun, makeAutoObservable, observable, runInAction, toJS } from 'mobx';
import { proxy as svelteState } from 'svelte/internal/client';
import {
  createHistory,
  createList,
  createMap,
  createMultiset,
  createPriorityQueue,
  createQueue,
  createSet,
  createSortedMap,
  createStore,
  createValue,
  defineCommand,
  view,
} from 'tidelog';
import { describe, expect, test } from 'vitest';
import { computed, markRaw, reactive, readonly, ref, shallowReactive, toRaw } from 'vue';
import { z } from 'zod';
import { contentOf, launch, mapOf } from '../persist/support.js';
import { caughtUp, linked } from '../replicate/ports.js';
import { expectRejection, expectThrow, range } from '../support/helpers.js';
import { memoryBackend } from '../support/memory-backend.js';
import { foreign } from '../support/realm.js';

enableMapSet();

const newMap = (options, settings) => createMap(createStore(settings), 'items', options);
const pathOf = (action) => expectThrow(action, 'INVALID_VALUE').issues[0].path;
const unfreezable = (target) => new Proxy(target, { preventExtensions: () => false });

const forms = {
  'Vue reactive': reactive,
  'Vue shallowReactive': shallowReactive,
  'the value of a Vue ref': (data) => ref(data).value,
  'MobX observable': (data) => observable(data),
  'MobX makeAutoObservable': (data) => makeAutoObservable(data),
  'Svelte state': svelteState,
  'an immer draft': createDraft,
  'a proxy that refuses to be frozen': unfreezable,
};

describe.each(Object.entries(forms))('%s', (_, make) => {
  test('is refused with its path, every time', () => {
    const map = newMap();
    const item = { rows: [{ form: make({ tags: ['x'] }) }] };
    for (const _ of range(2)) expect(pathOf(() => map.set('a', item))).toEqual(['rows', 0, 'form']);
    expect(pathOf(() => map.set('a', { rows: item.rows }))).toEqual(['rows', 0, 'form']);
    expect(map.size).toBe(0);
  });

  test('goes on working after it is refused', () => {
    const form = make({ tags: ['x'] });
    expect(pathOf(() => newMap().set('a', form))).toEqual([]);
    form.tags.push('y');
    form.title = 'New';
    expect(JSON.stringify(form)).toBe('{"tags":["x","y"],"title":"New"}');
  });
});

test('an observable is refused inside an item that its owner has frozen', () => {
  const item = Object.freeze({ inner: { form: observable({ n: 1 }) } });
  expect(pathOf(() => newMap().set('a', item))).toEqual(['inner', 'form']);
});

test.each(
  Object.entries({
    'Vue readonly': () => readonly({ n: 1 }),
    'a Vue array': () => reactive([1]),
    'a Vue Map': () => reactive(new Map()),
    'a Vue ref': () => ref(1),
    'a Vue computed': () => computed(() => 1),
    'a MobX array': () => observable([1]),
    'an empty MobX object': () => observable({}),
    'a MobX map': () => observable.map(),
    'a MobX set': () => observable.set(),
    'a MobX box': () => observable.box(1),
    'a Svelte array': () => svelteState([1]),
    'the draft of a Set': () => createDraft(new Set()),
  }),
)('%s is refused inside a Map', (_, make) => {
  expect(pathOf(() => newMap().set('a', new Map([['part', make()]])))).toEqual(['part']);
});

test('a refused item is left unfrozen, so that it can be corrected', () => {
  const map = newMap();
  const item = { owner: {}, tags: observable(['x']) };
  expect(() => map.set('a', item)).toThrow(/^Map "items": tags is a proxy.*plain copy/);
  expect([item, item.owner].some(Object.isFrozen)).toBe(false);
  item.tags = toJS(item.tags);
  map.set('a', item);
  expect(map.get('a')).toEqual({ owner: {}, tags: ['x'] });
});

test('a refused observable still notifies', () => {
  const form = observable({ tags: ['x'] });
  const seen = [];
  const stop = autorun(() => seen.push(form.tags.length));
  pathOf(() => newMap().set('a', { form }));
  runInAction(() => form.tags.push('y'));
  stop();
  expect(seen).toEqual([1, 2]);
});

test('a part of an item that was frozen halfway is finished by the next write', () => {
  const item = { owner: { tags: [] }, form: unfreezable({}) };
  pathOf(() => newMap().set('a', item));
  newMap().set('a', item.owner);
  expect(Object.isFrozen(item.owner.tags)).toBe(true);
});

const byName = (a, b) => a.name.localeCompare(b.name);
const writes = {
  'a map': (store, schema, item) => createMap(store, 'c', { schema }).set('a', item),
  "a map's key": (store, keySchema, item) => createMap(store, 'c', { keySchema }).set(item, 1),
  "a map's initial": (store, schema, item) =>
    createMap(store, 'c', { schema, initial: [['a', item]] }),
  'a patch': (store, schema, item) =>
    createMap(store, 'c', { schema, initial: [['a', { name: '', tags: [] }]] }).patch('a', item),
  'a recipe': (store, schema, item) =>
    createValue(store, 'c', { schema, initial: { name: '', tags: [] } }).update((draft) => {
      draft.tags = item.tags;
    }),
  'a sorted map': (store, schema, item) => createSortedMap(store, 'c', { schema }).set('a', item),
  'a list': (store, schema, item) => createList(store, 'c', { schema }).push(item),
  'a queue': (store, schema, item) => createQueue(store, 'c', { schema, initial: [item] }),
  'a priority queue': (store, schema, item) =>
    createPriorityQueue(store, 'c', { schema, compare: byName }).push(item),
  'a set': (store, schema, item) => createSet(store, 'c', { schema }).add(item),
  'a multiset': (store, schema, item) => createMultiset(store, 'c', { schema }).add(item),
  'a value': (store, schema, item) => createValue(store, 'c', { schema, initial: item }),
};
const Named = z.object({ name: z.string(), tags: z.array(z.string()) });

test.each(Object.entries(writes))('%s refuses a form, with or without a schema', (_, write) => {
  for (const schema of [undefined, Named]) {
    for (const form of [reactive, observable].map((make) => make({ name: 'n', tags: ['x'] }))) {
      pathOf(() => write(createStore(), schema, form));
      form.tags.push('y');
      expect([...form.tags]).toEqual(['x', 'y']);
    }
  }
});

test('a message or a command that would store a form rejects', async () => {
  const store = createStore();
  const list = createList(store, 'list');
  const add = defineCommand(store, 'add', Named, (input) => list.push(input));
  const form = reactive({ name: 'n', tags: ['x'] });
  await expectRejection(list.send({ type: 'push', items: [form] }), 'INVALID_VALUE');
  await expectRejection(add(form), 'INVALID_VALUE');
  form.tags.push('y');
  expect(list.size).toBe(0);
});

test('a refusal leaves no trace in undo, views, storage or a replica, and the copy does', async () => {
  const backend = memoryBackend();
  const { store, items, saved } = await launch(backend);
  const history = createHistory(store);
  const sizes = view(items).map(({ tags }) => tags.length);
  const replicaStore = createStore();
  const replica = { store: replicaStore, items: mapOf()(replicaStore) };
  await linked({}, { store }, replica);
  const form = reactive({ tags: ['x'] });

  items.set('a', structuredClone(toRaw(form)));
  pathOf(() => items.set('b', form));
  pathOf(() => items.set('b', { tags: observable(['x']) }));
  form.tags.push('y');
  await caughtUp(replica);
  expect([store.version, sizes.snapshot().toArray()]).toEqual([1, [1]]);
  expect(replica.items.toArray()).toEqual([['a', { tags: ['x'] }]]);
  history.undo();
  expect(items.size).toBe(0);
  history.redo();
  await saved.close();
  expect(await contentOf(backend)).toEqual(items.toJSON());
});

test("an application's own observable class is held by reference, as any instance is", () => {
  class Timer {
    seconds = 0;
    constructor() {
      makeAutoObservable(this);
    }
  }
  const timer = new Timer();
  newMap().set('a', { timer });
  expect(Object.isFrozen(timer)).toBe(false);
});

test('setters, raw marks, bare objects and immerable classes are frozen as data', () => {
  class Point {
    [immerable] = true;
  }
  const parts = [{ set n(_) {} }, markRaw({}), { __v_raw: {} }, Object.create(null), new Point()];
  newMap().set('a', parts);
  expect(parts.every(Object.isFrozen)).toBe(true);
});

test('with freeze off a proxy is held by reference', () => {
  const [map, form] = [newMap({}, { freeze: false }), reactive({ tags: [] })];
  map.set('a', form);
  expect(map.get('a')).toBe(form);
});

test('a very deep item, and one where every part holds every other, are frozen whole', () => {
  const last = {};
  const chain = range(50_000).reduce((next) => ({ next }), last);
  const nodes = range(60).map(() => ({}));
  for (const node of nodes) Object.assign(node, nodes);
  newMap().set('a', { chain, first: nodes[0] });
  expect([last, ...nodes].every(Object.isFrozen)).toBe(true);
});

test('Maps, Sets and arrays from another realm are frozen, with what they hold', () => {
  const item = foreign('{ tags: new Set([{}]), byName: new Map([["a", [{}]]]) }');
  newMap().set('a', item);
  expect(() => item.tags.add(1)).toThrow();
  expect(() => item.byName.clear()).toThrow();
  expect([...item.tags, item.byName.get('a')[0]].every(Object.isFrozen)).toBe(true);
});
