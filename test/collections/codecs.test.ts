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
} from 'tidelog';
import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import * as mini from 'zod/mini';
import { contentOf, launch, leftBy, mapOf } from '../persist/support.js';
import { clientOf } from '../replicate/optimistic/support.js';
import { linked } from '../replicate/ports.js';
import { expectRejection, expectThrow } from '../support/helpers.js';

const When = z.codec(z.iso.datetime(), z.date(), {
  decode: (text) => new Date(text),
  encode: (date) => date.toISOString(),
});
/** Every output is a valid input too, so only knowing which it is keeps it from being decoded twice. */
const Cents = z.codec(z.number().min(0), z.number(), {
  decode: (n) => n * 100,
  encode: (n) => n / 100,
});
const Order = z.object({ at: When, price: Cents, note: z.string().default('') });

const DAY = '2026-01-02T00:00:00.000Z';
const INPUT = { at: DAY, price: 2 };
const OUTPUT = { at: new Date(DAY), price: 200, note: '' };

function createShop() {
  const store = createStore();
  const [open, done] = ['open', 'done'].map((name) => createMap(store, name, { schema: Order }));
  return { store, open, done, history: createHistory(store) };
}

function ordered() {
  const shop = createShop();
  shop.open.set('a', INPUT);
  return shop;
}

describe('an edit', () => {
  test.each([
    ['patch', (open) => open.patch('a', { note: 'x' })],
    ['update', (open) => open.update('a', (order) => void Object.assign(order, { note: 'x' }))],
    ['upsert', (open) => open.upsert('a', OUTPUT, (order) => ({ ...order, note: 'x' }))],
    ['updateAsync', (open) => open.updateAsync('a', async (order) => ({ ...order, note: 'x' }))],
  ])('by %s keeps the decoded fields, as the same objects', async (_, edit) => {
    const { open } = ordered();
    const { at } = open.get('a');
    await edit(open);
    expect([open.get('a'), open.get('a').at === at]).toEqual([{ ...OUTPUT, note: 'x' }, true]);
  });

  test('takes input in a patch and output in a recipe, as their types say', () => {
    const { open } = ordered();
    const later = '2027-01-01T00:00:00.000Z';
    expect(open.patch('a', { price: 3, at: later })).toMatchObject({
      price: 300,
      at: new Date(later),
    });
    expect(open.update('a', (order) => void order.price++).price).toBe(301);
    expect(open.upsert('b', OUTPUT, (order) => void order.price++).price).toBe(201);
  });

  test("is checked against the codec's side that it is on, and never passes as the other", () => {
    const schema = z.object({
      price: z.codec(z.int().max(100), z.int().min(0), {
        decode: (n) => n * 100,
        encode: (n) => n / 100,
      }),
    });
    const items = createMap(createStore(), 'items', { schema, initial: [['a', { price: 2 }]] });
    expectThrow(() => items.set('a', { price: 500 }), 'INVALID_VALUE');
    expect(
      expectThrow(() => items.patch('a', { price: 500 }), 'INVALID_VALUE').issues[0].path,
    ).toEqual(['price']);
    for (const price of [12.5, -1])
      expectThrow(() => items.update('a', () => ({ price })), 'INVALID_VALUE');
    expect(items.update('a', () => ({ price: 25 }))).toEqual({ price: 25 });
  });

  test('by updateAsync returns input, and may remove a field', async () => {
    const store = createStore();
    const items = createMap(store, 'items', { schema: Order.partial(), initial: [['a', INPUT]] });
    const prices = createMap(store, 'prices', { schema: Cents, initial: [['a', 2]] });
    expect(await items.updateAsync('a', async () => ({ price: 3 }))).toEqual({
      price: 300,
      note: '',
    });
    expect(await prices.updateAsync('a', async () => 3)).toBe(300);
  });

  const treeOf = (price) => z.object({ price, parts: z.lazy(() => z.array(treeOf(price))) });
  const Trimmed = z.codec(
    z.string().transform((text) => text.trim()),
    z.number(),
    { decode: Number, encode: String },
  );
  const Tree = z.object({
    price: Cents,
    get parts() {
      return z.array(Tree).optional();
    },
  });
  const Chain = z.lazy(() => z.object({ price: Cents, next: Chain.nullable() }));
  const Point = z.codec(z.object({ price: z.number() }), z.object({ price: z.number() }), {
    decode: ({ price }) => ({ price: price * 100 }),
    encode: ({ price }) => ({ price: price / 100 }),
  });
  test.each([
    ['an array', z.array(Cents), [2], [200]],
    ['a tuple', z.tuple([z.string(), Cents], Cents), ['a', 2, 3], ['a', 200, 300]],
    ['a record', z.record(z.string(), Cents), { a: 2 }, { a: 200 }],
    ['a Map', z.map(z.string(), Cents), new Map([['a', 2]]), new Map([['a', 200]])],
    ['a union', z.union([z.null(), Cents]), 2, 200],
    [
      'a discriminated union',
      z.discriminatedUnion('is', [z.object({ is: z.literal(1), n: Cents })]),
      { is: 1, n: 2 },
      { is: 1, n: 200 },
    ],
    ['wrappers', Cents.nullable().default(5).readonly(), 2, 200],
    ['a pipe', z.string().pipe(z.coerce.string()).pipe(When), DAY, new Date(DAY)],
    [
      'an object with a repeatable transform',
      z.object({ n: Cents, s: z.string().transform((s) => s.trim()) }),
      { n: 2, s: ' a' },
      { n: 200, s: 'a' },
    ],
    [
      'a recursive object',
      Tree,
      { price: 1, parts: [{ price: 2 }] },
      { price: 100, parts: [{ price: 200 }] },
    ],
    [
      'a lazy schema',
      Chain,
      { price: 1, next: { price: 2, next: null } },
      { price: 100, next: { price: 200, next: null } },
    ],
    [
      'a schema that a function builds without end',
      treeOf(Cents),
      { price: 1, parts: [{ price: 2, parts: [] }] },
      { price: 100, parts: [{ price: 200, parts: [] }] },
    ],
    ['a codec with a transform of its input', Trimmed, ' 2', 2],
    ['a whole object', Point, { price: 2 }, { price: 200 }],
    ['zod/mini', mini.object({ on: mini.stringbool() }), { on: 'yes' }, { on: true }],
  ])('finds a codec in %s', async (_, field, input, output) => {
    const declare = mapOf({ schema: z.object({ field, n: z.int() }) });
    const backend = await leftBy(declare, (items) => {
      items.set('a', { field: input, n: 0 });
      items.update('a', (item) => void item.n++);
      expect(items.patch('a', { n: 2 })).toEqual({ field: output, n: 2 });
      items.patch('a', { field: input });
    });
    expect(await contentOf(backend, declare)).toEqual([['a', { field: output, n: 2 }]]);
  });

  test('of an item that is one codec takes the fields of its input', () => {
    const points = createMap(createStore(), 'points', {
      schema: Point.readonly(),
      initial: [['a', { price: 2 }]],
    });
    expect(points.patch('a', { price: 3 })).toEqual({ price: 300 });
  });
});

test('every kind edits, moves and stores what a codec has decoded', async () => {
  const schema = Cents;
  function declare(store) {
    const pair = (create, name, options) =>
      [1, 2].map((n) => create(store, name + n, { schema, ...options }));
    return {
      maps: pair(createSortedMap, 'map', { keySchema: Cents }),
      lists: pair(createList, 'list'),
      queues: pair(createQueue, 'queue'),
      sets: pair(createSet, 'set'),
      bags: pair(createMultiset, 'bag'),
      best: createPriorityQueue(store, 'best', { schema }),
      value: createValue(store, 'value', { schema, initial: 1 }),
    };
  }
  const backend = await leftBy(declare, ({ maps, lists, queues, sets, bags, best, value }) => {
    maps[0].set(1, 2);
    maps[0].increment(1);
    maps[0].moveTo(maps[1], 1);
    lists[0].push(2);
    lists[0].update(0, (n) => n + 1);
    lists[0].moveTo(lists[1], 0);
    queues[0].push(2);
    queues[0].moveTo(queues[1]);
    for (const [from, to] of [sets, bags]) {
      from.add(2);
      from.moveTo(to, 2);
    }
    best.update(best.push(2).handle, (n) => n + 1);
    value.update((n) => n + 1);
  });
  const { maps, lists, queues, sets, bags, best, value } = (await launch(backend, declare)).items;
  expect([maps, lists, queues, sets].map(([, to]) => to.toArray())).toEqual([
    [[100, 201]],
    [201],
    [200],
    [200],
  ]);
  expect([bags[1].count(200), best.toArray(), value.get()]).toEqual([1, [201], 101]);
});

describe('an object that a collection holds is refused as input, rather than decoded again', () => {
  const Cart = z.object({ lines: z.array(z.object({ price: Cents })) });
  function createCarts() {
    const store = createStore();
    return { store, carts: createMap(store, 'carts', { schema: Cart }) };
  }
  const CART = { lines: [{ price: 2 }] };

  test('as an item, or inside one', () => {
    const { carts } = createCarts();
    carts.set('a', CART);
    const lines = [{ price: 1 }, ...carts.get('a').lines];
    const writes = [
      () => carts.set('b', carts.get('a')),
      () => carts.set('b', { lines }),
      () => carts.patch('a', { lines }),
    ];
    const paths = writes.map((write) =>
      expectThrow(write, 'INVALID_VALUE').issues[0].path.join('.'),
    );
    expect(paths).toEqual(['lines.0.price', 'lines.1', 'lines.1']);
    carts.set('b', z.encode(Cart, carts.get('a')));
    carts.set('c', CART);
    expect([carts.get('b'), carts.get('c')]).toEqual([carts.get('a'), carts.get('a')]);
  });

  test('on a replica that has received it', async () => {
    const { writer, replica } = await linked({}, createCarts(), createCarts());
    await replica.carts.send({ type: 'set', key: 'a', value: CART });
    await expectRejection(
      replica.carts.send({ type: 'set', key: 'b', value: replica.carts.get('a') }),
      'INVALID_VALUE',
    );
    expect(writer.carts.size).toBe(1);
  });
});

test('an item moves as it is, also through a collection without a schema and a restart', async () => {
  const declare = (store) => [
    createMap(store, 'open', { schema: Order }),
    createMap(store, 'trash'),
  ];
  const backend = await leftBy(declare, ([open, trash]) => {
    open.set('a', INPUT);
    open.moveTo(trash, 'a');
  });
  const [open, trash] = (await launch(backend, declare)).items;
  trash.moveTo(open, 'a');
  expect(open.get('a')).toEqual(OUTPUT);
});

test("undo merges with another writer's edit", () => {
  const { store, open, history } = ordered();
  open.patch('a', { price: 3 });
  store.transact(() => open.patch('a', { note: 'theirs' }), { undoable: false });
  expect([history.undo().status, open.get('a')]).toEqual(['done', { ...OUTPUT, note: 'theirs' }]);
});

test('calls, edits, moves and undo of a replica reach the writer decoded once', async () => {
  const writer = ordered();
  const client = await clientOf(writer, { app: createShop() });
  client.open.set('b', INPUT);
  client.open.patch('b', { price: 3 });
  client.open.update('a', (order) => void order.price++);
  client.open.moveTo(client.done, 'b');
  client.history.undo();
  writer.open.patch('a', { note: 'theirs' });
  await client.sync();
  const expected = [
    ['a', { ...OUTPUT, price: 201, note: 'theirs' }],
    ['b', { ...OUTPUT, price: 300 }],
  ];
  expect([writer.open.toArray(), client.open.toArray(), client.codes()]).toEqual([
    expected,
    expected,
    [],
  ]);
});

test('a later release may add a codec or a default, and migrate either form', async () => {
  const backend = await leftBy(mapOf(), (items) =>
    items.setAll([
      ['in', { at: DAY }],
      ['out', { at: new Date(DAY) }],
    ]),
  );
  const declare = mapOf({ schema: z.object({ at: When, price: Cents.default(500) }) });
  const expected = ['in', 'out'].map((key) => [key, { at: new Date(DAY), price: 500 }]);
  expect(await contentOf(backend, declare)).toEqual(expected);
  expect(await contentOf(backend, declare, { version: 2, migrate: (data) => data })).toEqual(
    expected,
  );
});
