import { Decimal } from 'decimal.js';
import {
  createList,
  createMap,
  createPriorityQueue,
  createSet,
  createStore,
  createValue,
} from 'tidelog';
import { persist } from 'tidelog/persist';
import { serve } from 'tidelog/replicate';
import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import { contentOf, launch, leftBy, mapOf } from '../persist/support.js';
import { overflow } from '../replicate/optimistic/support.js';
import { createChannel, linked } from '../replicate/ports.js';
import { expectRejection, expectThrow } from '../support/helpers.js';
import { memoryBackend } from '../support/memory-backend.js';

const Cents = z.number().transform((n) => n * 100);
const withNote = (at) => z.object({ at, note: z.string().default('') });

/** A Standard Schema that is not zod's. */
const handMade = {
  '~standard': {
    version: 1,
    vendor: 'test',
    validate: ({ at, note = '' }) => ({ value: { at: at * 100, note } }),
  },
};

function expectTwice(action, path) {
  const { message, issues } = expectThrow(action, 'INVALID_VALUE');
  expect(message).toMatch(/would be transformed a second time.*Use z\.codec/);
  expect(issues[0].path).toEqual(path);
}

describe.each([
  ['gives a valid input', withNote(Cents), 2, 200],
  [
    'gives another type',
    withNote(z.string().transform((text) => new Date(text))),
    '2026',
    new Date('2026'),
  ],
  ['overwrites', withNote(z.number().overwrite((n) => n * 100)), 2, 200],
  [
    'is made by a check',
    withNote(
      z.number().check((context) => void Object.assign(context, { value: context.value * 100 })),
    ),
    2,
    200,
  ],
  ['is of another library', handMade, 2, 200],
])('a one-way transform that %s', (_, schema, input, output) => {
  function setUp() {
    const store = createStore();
    const [items, others] = ['items', 'others'].map((name) => createMap(store, name, { schema }));
    items.set('a', { at: input });
    return { store, items, others };
  }

  test('refuses each edit or move that would repeat it, and names the field', async () => {
    const { store, items, others } = setUp();
    expectTwice(() => items.patch('a', { note: 'x' }), ['at']);
    expectTwice(() => items.update('a', (item) => ({ ...item, note: 'x' })), ['at']);
    expectTwice(() => items.moveTo(others, 'a'), ['at']);
    expectThrow(() => others.set('b', items.get('a')), 'INVALID_VALUE');
    const error = await expectRejection(
      items.updateAsync('a', async (item) => ({ ...item, note: 'x' })),
      'INVALID_VALUE',
    );
    expect([error.message, store.version, items.get('a').at]).toEqual([
      expect.stringContaining('in "at"'),
      1,
      output,
    ]);
  });

  test('works where each write gives it fresh input', () => {
    const { store, items } = setUp();
    const [raw, archive] = ['raw', 'archive'].map((name) => createMap(store, name));
    expect(items.patch('a', { at: input, note: 'x' })).toEqual({ at: output, note: 'x' });
    raw.set('b', { at: input });
    raw.moveTo(items, 'b');
    items.moveTo(archive, 'b');
    expect(archive.get('b').at).toEqual(output);
  });

  test('is refused at the first write of a store that is saved, and before one is saved or served', async () => {
    const { items } = await launch(memoryBackend(), mapOf({ schema }));
    expectTwice(() => items.set('a', { at: input }), ['at']);
    expectTwice(() => serve(setUp().store, createChannel().port1), ['at']);
    await expectRejection(persist(setUp().store, memoryBackend()), 'INVALID_VALUE');
  });

  test('is applied once to the data of a migration', async () => {
    const backend = await leftBy(mapOf(), (items) => items.set('a', { at: input }));
    const options = { version: 2, migrate: (data) => data };
    for (const _ of [1, 2]) {
      expect(await contentOf(backend, mapOf({ schema }), options)).toEqual([
        ['a', { at: output, note: '' }],
      ]);
    }
  });
});

test('no kind transforms a primitive twice', () => {
  const store = createStore();
  const options = { schema: Cents, initial: [2] };
  const map = createMap(store, 'map', { schema: Cents, initial: [['a', 2]] });
  const best = createPriorityQueue(store, 'best', { schema: Cents });
  const [list, set] = [createList(store, 'list', options), createSet(store, 'set', options)];
  const { handle } = best.push(2);
  const next = (n) => n + 1;
  const writes = [
    () => map.increment('a'),
    () => list.update(0, next),
    () => list.moveTo(createList(store, 'other list', options), 0),
    () => set.moveTo(createSet(store, 'other set', { schema: Cents }), 2),
    () => best.update(handle, next),
    () => createValue(store, 'value', { schema: Cents, initial: 2 }).update(next),
  ];
  for (const write of writes) expectTwice(write, []);
});

test('one that makes instances is found too, and one that only copies them is not', async () => {
  const schemaOf = (factor) => withNote(z.instanceof(Decimal).transform((at) => at.times(factor)));
  const [hundredfold, copying] = [100, 1].map((factor) =>
    createMap(createStore(), 'items', {
      schema: schemaOf(factor),
      initial: [['a', { at: new Decimal(2) }]],
    }),
  );
  expectTwice(() => hundredfold.patch('a', { note: 'x' }), ['at']);
  expect(String(copying.patch('a', { note: 'x' }).at)).toBe('2');
});

test('one that comes to rest at its second run is refused at that run', () => {
  const schema = withNote(z.string().transform(decodeURIComponent));
  const items = createMap(createStore(), 'items', { schema, initial: [['a', { at: '%2541' }]] });
  expectTwice(() => items.patch('a', { note: 'x' }), ['at']);
});

describe('one that a later release adds', () => {
  const stored = () =>
    leftBy(mapOf(), (items) =>
      items.setAll([
        [1, 2],
        [3, 4],
      ]),
    );

  test('is refused for keys, which would be saved as it made them', async () => {
    const backend = await stored();
    await expectRejection(launch(backend, mapOf({ keySchema: Cents })), 'INVALID_VALUE');
    expect(await contentOf(backend)).toEqual([
      [1, 2],
      [3, 4],
    ]);
  });

  test('is applied once, after a change and a checkpoint and on a replica too', async () => {
    const [backend, declare] = [await stored(), mapOf({ schema: Cents })];
    const { store, items, saved } = await launch(backend, declare);
    items.delete(1);
    overflow({ loose: createMap(store, 'loose') });
    const replica = { store: createStore() };
    const copy = declare(replica.store);
    await linked({}, { store }, replica);
    await saved.close();
    expect([copy.toArray(), await contentOf(backend, declare)]).toEqual([[[3, 400]], [[3, 400]]]);
  });
});

test('a key is transformed once, by the async methods too', async () => {
  const map = createMap(createStore(), 'map', {
    keySchema: z.string().transform((id) => `user:${id}`),
  });
  await map.getOrLoad('a', async () => 1);
  await map.updateAsync('a', async (n) => n + 1);
  expect(map.toArray()).toEqual([['user:a', 2]]);
});

test('a move may pass an item from one transform on to another', () => {
  const store = createStore();
  const dates = createList(store, 'dates', {
    schema: z.string().transform((text) => new Date(text)),
    initial: ['1970'],
  });
  const times = createList(store, 'times', {
    schema: z.date().transform((date) => date.getTime()),
  });
  dates.moveTo(times, 0);
  expect(times.toArray()).toEqual([0]);
});

test('transforms that can be repeated go on working in edits and storage', async () => {
  let clock = 0;
  const schema = z
    .object({ name: z.string().transform((name) => name.trim()), n: z.coerce.number() })
    .transform((item) => ({ ...item, double: item.n * 2, touchedAt: clock++ }));
  const { items } = await launch(memoryBackend(), mapOf({ schema }));
  items.set('a', { name: ' A ', n: '1' });
  items.patch('a', { n: 2 });
  items.update('a', (item) => void Object.assign(item, { name: ' B ' }));
  expect(items.get('a')).toMatchObject({ name: 'B', n: 2, double: 4 });
});

test('a circular item is searched for a repeated transform without overflowing the stack', () => {
  const Node = z.object({
    get self() {
      return Node;
    },
    at: Cents,
  });
  const item = { self: undefined, at: 2 };
  item.self = item;
  const items = createMap(createStore(), 'items', { schema: Node, initial: [['a', item]] });
  expectThrow(() => items.patch('a', { note: 'x' }), 'INVALID_VALUE');
});

test('an edit that is simply invalid is told so', () => {
  const items = createMap(createStore(), 'items', {
    schema: withNote(z.string().transform((text) => text.trim())),
  });
  items.set('a', { at: ' x' });
  expect(expectThrow(() => items.patch('a', { at: 7 }), 'INVALID_VALUE').message).toMatch(
    /Correct it and retry/,
  );
});

test('a stored item that a new schema rejects points to version and migrate', async () => {
  const backend = await leftBy(mapOf(), (items) => items.set('a', { at: 'x' }));
  const error = await expectRejection(
    launch(backend, mapOf({ schema: withNote(z.number()) })),
    'INVALID_VALUE',
  );
  expect(error.message).toMatch(
    /stored key "a".*\(at: .*raise the version option and convert it in migrate\.$/,
  );
  expect(error.issues[0].path).toEqual(['at']);
});
