/** The writer's schemas are older than the sender's. */
import {
  createList,
  createMap,
  createPriorityQueue,
  createSet,
  createStore,
  createValue,
  defineCommand,
} from 'tidelog';
import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import { leftBy } from '../persist/support.js';
import { expectRejection } from '../support/helpers.js';
import { createHub, join, settle } from './hub.js';
import { linked } from './ports.js';

const Older = z.object({ title: z.string(), tags: z.array(z.object({})).optional() });
const Newer = Older.extend({
  color: z.string().optional(),
  tags: z.array(z.object({ color: z.string().optional() })).optional(),
});

function declare(schema) {
  const store = createStore();
  const item = { title: 'first' };
  const map = createMap(store, 'map', { schema, initial: [['a', item]] });
  createMap(store, 'loose', { initial: [['b', { ...item, color: 'red' }]] });
  createList(store, 'list', { schema });
  createSet(store, 'set', { schema, normalizeKey: ({ title }) => title });
  createPriorityQueue(store, 'heap', { schema, compare: () => 0 });
  createValue(store, 'value', { schema, initial: item });
  defineCommand(store, 'put', schema ?? z.any(), (input) => void map.set('put', input));
  return { store, map };
}

const messagesWith = (item) => [
  { collection: 'map', type: 'set', key: 'a', value: item },
  { collection: 'map', type: 'patch', key: 'a', fields: item },
  { collection: 'map', type: 'setAll', entries: [['c', item]] },
  { collection: 'list', type: 'push', items: [{ title: 'fine' }, item] },
  { collection: 'set', type: 'add', value: item },
  { collection: 'heap', type: 'push', value: item },
  { collection: 'value', type: 'set', value: item },
  { type: 'command', name: 'put', input: item },
];

async function shared(writer, sender, hub = createHub()) {
  for (const side of [writer, sender]) await join(hub, side);
  hub.member(0).onElection(true);
  await settle();
}

const ways = {
  share: shared,
  'a port': (writer, sender) => linked({}, writer, sender),
  'a port to an older peer': async (writer, sender) => {
    const middle = declare(Older);
    await shared(writer, middle);
    await linked({}, middle, sender);
  },
};

describe.each(Object.keys(ways))('through %s', (way) => {
  async function pair(senderSchema = Newer) {
    const [writer, sender] = [declare(Older), declare(senderSchema ?? undefined)];
    await ways[way](writer, sender);
    return sender;
  }

  test.each([
    [{ color: 'red' }, ['color']],
    [{ tags: [{}, { color: 'red' }] }, ['tags', 1, 'color']],
  ])('a send with %j is refused, and changes nothing', async (fields, path) => {
    const { store } = await pair();
    for (const message of messagesWith({ title: 't', ...fields })) {
      const { issues } = await expectRejection(store.send(message), 'INVALID_VALUE');
      expect(issues[0].path).toEqual(path);
    }
    expect(store.version).toBe(0);
  });

  test('so is a move, and a patch that overtakes its own item', async () => {
    const { store, map } = await pair();
    const move = { collection: 'loose', type: 'moveTo', target: 'map', key: 'b' };
    await expectRejection(store.send(move), 'INVALID_VALUE');
    await map.send({ type: 'clear' });
    void map.send({ type: 'set', key: 'new', value: { title: 't' } });
    await expectRejection(
      map.send({ type: 'patch', key: 'new', fields: { color: 'red' } }),
      'INVALID_VALUE',
    );
  });

  test('a field that both strip, or that is undefined, is stripped', async () => {
    const { store, map } = await pair();
    await store.send(messagesWith({ title: 't', junk: 1, color: undefined }));
    expect(map.get('a')).toStrictEqual({ title: 't' });
  });

  test('a sender with no schema leaves it to the writer', async () => {
    const { map } = await pair(null);
    await map.send({ type: 'set', key: 'a', value: { title: 't', color: 'red' } });
    expect(map.get('a')).toEqual({ title: 't' });
  });
});

test('a patch is refused if it would drop a stored field that the writer stripped on loading', async () => {
  const hub = createHub();
  const initial = [['a', { title: 't', color: 'red' }]];
  await leftBy((store) => createMap(store, 'map', { initial }), undefined, hub.storage);
  const sender = declare(Newer);
  await shared(declare(Older), sender, hub);
  await expectRejection(
    sender.map.send({ type: 'patch', key: 'a', fields: { title: 'u' } }),
    'INVALID_VALUE',
  );
  expect(sender.map.toArray()).toEqual(initial);
});

test("the check does not run the writer's schema a second time", async () => {
  let serial = 0;
  const writer = declare(Newer.extend({ serial: z.int().default(() => ++serial) }));
  const { replica } = await linked({}, writer, declare(Newer));
  serial = 0;
  await replica.map.send({ type: 'set', key: 'a', value: { title: 't', color: 'red' } });
  expect(replica.map.get('a')).toEqual({ title: 't', color: 'red', serial: 1 });
});

test('a field that one variant of a union strips, on both sides, is stripped', async () => {
  const Shape = z.discriminatedUnion('kind', [
    z.object({ kind: z.literal('circle'), r: z.number() }),
    z.object({ kind: z.literal('dot') }),
  ]);
  const [writer, sender] = [createStore(), createStore()];
  const [, shapes] = [writer, sender].map((store) =>
    createList(store, 'shapes', { schema: Shape }),
  );
  await linked({}, { store: writer }, { store: sender });
  const items = ['circle', 'dot', 'circle'].map((kind) => ({ kind, r: 1 }));
  await shapes.send({ type: 'push', items });
  expect(shapes.toArray()).toEqual([items[0], { kind: 'dot' }, items[2]]);
});

test('a patch is refused though the sender has no item to try it on', async () => {
  const { replica } = await linked({}, declare(Older), declare(Newer));
  await replica.map.send({ type: 'clear' });
  void replica.store.send({ type: 'command', name: 'put', input: { title: 't' } });
  await expectRejection(
    replica.map.send({ type: 'patch', key: 'put', fields: { color: 'red' } }),
    'INVALID_VALUE',
  );
});

test("so is a key with a field that the writer's key schema strips", async () => {
  const [writer, sender] = [createStore(), createStore()];
  const mapIn = (store, keySchema) =>
    createMap(store, 'map', { keySchema, normalizeKey: (key) => JSON.stringify(key) });
  mapIn(writer, Older);
  const map = mapIn(sender, Newer);
  await linked({}, { store: writer }, { store: sender });
  await expectRejection(
    map.send({ type: 'set', key: { title: 't', color: 'red' }, value: 1 }),
    'INVALID_VALUE',
  );
});
