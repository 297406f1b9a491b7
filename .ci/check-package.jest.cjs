/** Uses every entry point under Jest. check-package.ts runs it in the node and jsdom environments. */
const { mkdtempSync } = require('node:fs');
const { join } = require('node:path');
const { deserialize, serialize } = require('node:v8');
const { MessageChannel } = require('node:worker_threads');
const { createElement } = require('react');
const { renderToString } = require('react-dom/server.node');
const { createList, createMap, createQueue, createStore, view } = require('tidelog');
const { reversed } = require('tidelog/algorithms');
const { devtools } = require('tidelog/devtools');
const { indexedDb } = require('tidelog/indexeddb');
const { persist } = require('tidelog/persist');
const { useSnapshot } = require('tidelog/react');
const { redis } = require('tidelog/redis');
const { connect, serve, tabs } = require('tidelog/replicate');
const { sqlite } = require('tidelog/sqlite');
const { z } = require('zod');

// Only fake-indexeddb needs this, which jsdom lacks.
globalThis.structuredClone ??= (value) => deserialize(serialize(value));
require('fake-indexeddb/auto');

const ITEM = { at: new Date(0), tags: new Set(['a']), bytes: new Uint8Array([1, 2]) };

const Items = ({ source }) => useSnapshot(source).toArray().join();

function createApp() {
  const store = createStore();
  return { store, map: createMap(store, 'map') };
}

async function expectToSurvive(createBackend) {
  const [before, after] = [createApp(), createApp()];
  const saved = await persist(before.store, createBackend());
  before.map.set('a', ITEM);
  // It must save by itself, without a flush.
  await new Promise((done) => saved.subscribe(({ savedVersion }) => savedVersion > 0 && done()));
  await saved.close();
  await (await persist(after.store, createBackend())).close();
  expect(after.map.get('a')).toEqual(ITEM);
}

afterEach(() => jest.useRealTimers());

test('collections, views, algorithms and hooks work together', () => {
  const list = createList(createStore(), 'list', { schema: z.number(), initial: [1, 2] });
  const doubled = view(list).map((item) => item * 2);
  expect([...reversed(list.cursor(), list.cursor(2))]).toEqual([2, 1]);
  expect(renderToString(createElement(Items, { source: doubled }))).toBe('2,4');
});

test('async calls commit and abort', async () => {
  const { store, map } = createApp();
  await store.transactAsync(async (tx) => tx.use(map).set('a', 1));
  expect(await map.getOrLoad('b', async () => map.get('a') + 1)).toBe(2);
  const controller = new AbortController();
  const taken = createQueue(store, 'queue').take({ signal: controller.signal });
  controller.abort('stop');
  await expect(taken).rejects.toBe('stop');
});

test('IndexedDB keeps a store', () => expectToSurvive(() => indexedDb('name')));

test('Redis keeps a store', () => {
  const records = [];
  // A stand-in for the two scripts that persist runs: one loads, and the other writes.
  const run = async (_, { arguments: [, , kind, ...written] }) => {
    records.push(...written);
    return kind ? 'log' : [records.length, 'log', ...records];
  };
  const client = { isOpen: true, duplicate() {}, withTypeMapping: () => ({ eval: run }) };
  return expectToSurvive(() => redis(client, 'name'));
});

describe.each(['real', 'fake'])('with %s timers', (timers) => {
  beforeEach(() => {
    if (timers === 'fake') jest.useFakeTimers();
  });

  test('SQLite keeps a store', () => {
    const path = join(mkdtempSync(join(__dirname, 'data-')), 'store.db');
    return expectToSurvive(() => sqlite(path));
  });

  // An open port would keep Jest running after a failure.
  const { port1, port2 } = new MessageChannel();
  afterAll(() => port1.close());

  test('a replica reads and writes over a port', async () => {
    const [writer, replica] = [createApp(), createApp()];
    const stop = serve(writer.store, port1);
    const link = await connect(replica.store, port2);
    await replica.map.send({ type: 'set', key: 'a', value: ITEM });
    expect([writer.map.get('a'), replica.map.get('a')]).toEqual([ITEM, ITEM]);
    link.close();
    stop();
  });
});

test('tabs says that it needs Web Locks', () => {
  if (!globalThis.navigator?.locks) expect(() => tabs('name')).toThrow(/Web Locks/);
});

test('snapshots are compared by content, and devtools does nothing without the extension', () => {
  const { store, map } = createApp();
  const stop = devtools(store);
  const snapshots = [ITEM, 'other', ITEM].map((item) => {
    map.set('a', item);
    return map.snapshot();
  });
  stop();
  expect(snapshots[2]).toStrictEqual(snapshots[0]);
  expect(() => expect(snapshots[1]).toEqual(snapshots[0])).toThrow(/"other"/);
});
