import { Decimal } from 'decimal.js';
import {
  createHistory,
  createList,
  createMap,
  createSortedMap,
  createStore,
  defineCommand,
} from 'tidelog';
import { persist } from 'tidelog/persist';
import { share } from 'tidelog/replicate';
import { expect, onTestFinished, test, vi } from 'vitest';
import { z } from 'zod';
import { createHub } from '../replicate/hub.js';
import { clientOf as portClientOf } from '../replicate/optimistic/support.js';
import { linked } from '../replicate/ports.js';
import { ALL } from '../replicate/sockets/backings.js';
import { clientOf, eventually, rawClientOf, serverOf } from '../replicate/sockets/support.js';
import { expectRejection, expectThrow, record } from '../support/helpers.js';
import { memoryBackend } from '../support/memory-backend.js';

/** Its state is private, so only its type can tell two apart. */
class Money {
  #cents;
  constructor(cents) {
    this.#cents = cents;
  }
  get cents() {
    return this.#cents;
  }
}

class Box {
  constructor(content) {
    this.content = content;
  }
}

const TYPES = {
  Money: {
    is: (value) => value instanceof Money,
    encode: ({ cents }) => cents,
    decode: (cents) => new Money(cents),
  },
  // The name of a built-in type is as good as any.
  Map: {
    is: (value) => value instanceof Box,
    encode: ({ content }) => content,
    decode: (content) => new Box(content),
  },
};

function createShop(types = TYPES) {
  const store = createStore({ types });
  const items = createMap(store, 'items');
  const double = defineCommand(
    store,
    'double',
    z.instanceof(Money),
    ({ cents }) => new Money(cents * 2),
  );
  return {
    store,
    items,
    double,
    history: createHistory(store),
    price: () => items.get('a').price.cents,
  };
}

async function saved(backend, app = createShop(), options = {}) {
  const saving = await persist(app.store, backend, options);
  onTestFinished(() => saving.close());
  return { ...app, saving };
}

const formatsOf = ({ records }) => records.map((text) => text.split(' ')[1]);

test('instances are stored anywhere in an item or a key, whatever their data is', async () => {
  const backend = memoryBackend();
  const byPrice = ({ store }) =>
    createSortedMap(store, 'byPrice', { compare: (a, b) => a.cents - b.cents });
  const first = await saved(backend);
  first.items.set('a', {
    price: new Money(0),
    parts: new Map([[1, new Box([new Money(5), new Box(undefined)])]]),
  });
  byPrice(first).set(new Money(7), 'seven');
  await first.saving.close();
  for (const options of [{}, { version: 2, migrate: (data) => data }]) {
    const next = await saved(backend, createShop(), options);
    const [money, box] = next.items.get('a').parts.get(1).content;
    expect([next.price(), money.cents, box]).toStrictEqual([0, 5, new Box(undefined)]);
    expect(byPrice(next).get(new Money(7))).toBe('seven');
    await next.saving.close();
  }
});

test('a real decimal survives a recipe, an undo and a restart', async () => {
  const types = {
    Decimal: { is: Decimal.isDecimal, encode: String, decode: (text) => new Decimal(text) },
  };
  const backend = memoryBackend();
  const { items, history, saving } = await saved(backend, createShop(types));
  items.set('a', { price: new Decimal('0.1') });
  for (const _ of [1, 2, 3]) items.update('a', ({ price }) => ({ price: price.plus('0.1') }));
  history.undo();
  await saving.close();
  expect((await saved(backend, createShop(types))).items.get('a').price.equals('0.3')).toBe(true);
});

test('only a record that holds an instance has format 2, and its layout is fixed', async () => {
  vi.spyOn(Date, 'now').mockReturnValue(1);
  const backend = memoryBackend();
  const { store, items, saving } = await saved(backend);
  createList(store, 'Instance').push('["Instance",1]', ['Instance', 1]);
  await saving.flush();
  items.set('a', new Money(5));
  await saving.flush();
  expect(formatsOf(backend)).toEqual(['1', '1', '1', '2']);
  expect(backend.records[3].split(' ').slice(3).join(' ')).toBe(
    '4 [["commit",2,1,{},[["items",[["add",0,[[1,2],"a",["Instance",3],[4,5],"Money",5]]]]]]]',
  );
});

test.each([
  ['persist', (store, backend) => persist(store, backend)],
  ['share', (store, backend) => share(store, createHub(undefined, backend).backend)],
])(
  '%s of data that holds a type which the store lacks is STORAGE, and changes nothing',
  async (_, open) => {
    const backend = memoryBackend();
    const { store, saving } = await saved(backend);
    createList(store, 'undeclared').push(new Money(1));
    await saving.close();
    const before = [...backend.records];
    const error = await expectRejection(open(createShop({}).store, backend), 'STORAGE');
    expect([error.message, backend.records]).toEqual([expect.stringContaining('"Money"'), before]);
  },
);

test('a replica or a writer that lacks a type says so', async () => {
  const { writer, link } = await linked({}, createShop(), createShop({}));
  writer.items.set('a', new Money(1));
  await eventually(() => link.snapshot().error?.code).toBe('STORAGE');
  const { replica } = await linked({}, createShop({}), createShop());
  expect((await expectRejection(replica.double(new Money(1)), 'STORAGE')).message).toContain(
    '"Money"',
  );
});

test.each(ALL)(
  'instances travel in calls, results, edits and undo, to a store that is %s',
  async (_, backing) => {
    const server = await serverOf(await backing().open(createShop));
    const [one, other] = [
      await clientOf(server, { app: createShop() }),
      await clientOf(server, { app: createShop() }),
    ];
    one.items.set('a', { price: new Money(1), note: '' });
    expect((await one.double(new Money(4))).cents).toBe(8);
    await other.sync();
    other.items.patch('a', { note: 'theirs' });
    await other.link.flush();
    one.items.update('a', (item) => ({ ...item, price: new Money(2) }));
    await one.link.flush();
    expect([one.price(), one.history.undo().status]).toEqual([2, 'done']);
    await one.link.flush();
    await other.sync();
    expect([other.price(), other.items.get('a').note, one.codes()]).toEqual([1, 'theirs', []]);
  },
);

test('a confirmed write keeps its instance, and two edits of one instance conflict', async () => {
  const writer = createShop();
  const client = await portClientOf(writer, { app: createShop() });
  const price = new Money(1);
  client.items.set('a', { price });
  const commits = record(client.store.commits$);
  await client.sync();
  expect([client.items.get('a').price === price, commits.values]).toEqual([true, []]);
  writer.items.patch('a', { price: new Money(2) });
  client.items.update('a', () => ({ price: new Money(3) }));
  await client.sync();
  expect([client.price(), client.codes()]).toEqual([2, ['CONFLICT']]);
});

test('an instance whose data cannot be stored is refused at the write', async () => {
  const { items } = await saved(memoryBackend());
  const circle = new Box([]);
  circle.content.push(circle);
  expect(
    expectThrow(() => items.set('a', { box: new Box(String) }), 'INVALID_VALUE').issues[0].path,
  ).toEqual(['box', 'Map.encode()']);
  expectThrow(() => items.set('a', circle), 'INVALID_VALUE');
  expect(
    expectThrow(() => items.set('a', new (class Other {})()), 'INVALID_VALUE').message,
  ).toMatch(/types.*transient/);
  expectThrow(() => createStore({ types: { Money: { is: String } } }), 'INVALID_ARGUMENT');
});

test('plain data is never taken for an instance, and a decode that throws is named', async () => {
  const backend = memoryBackend();
  const { items, saving } = await saved(
    backend,
    createShop({ Money: { ...TYPES.Money, is: (value) => 'cents' in value } }),
  );
  items.setAll([
    ['plain', { cents: 1 }],
    ['real', new Money(2)],
  ]);
  await saving.close();
  const broken = createShop({ Money: { ...TYPES.Money, decode: () => JSON.parse('') } });
  expect((await expectRejection(saved(backend, broken), 'STORAGE')).message).toMatch(
    /"Money" threw/,
  );
  expect((await saved(backend)).items.get('plain')).toStrictEqual({ cents: 1 });
});

test("a type's decode gets no unbounded data from a client, and may throw", async () => {
  const decode = vi.fn(() => JSON.parse(''));
  const server = await serverOf(createShop({ Money: { ...TYPES.Money, decode } }));
  const raw = await rawClientOf(server);
  await raw.greet();
  const call = (data) => `[[1],["Instance",2],[3,4],"Money",${data}]`;
  raw.say({ type: 'calls', known: 0, first: 1 }, [call('[-7,4000000000]'), call('5')].join('\t'));
  await eventually(() => raw.heard.join().match(/INVALID_MESSAGE/g)?.length).toBe(2);
  expect(decode.mock.calls).toEqual([[5]]);
});

test('a Date that was made under fake timers is stored as any other', async () => {
  const backend = memoryBackend();
  const { items, history, saving } = await saved(backend);
  vi.useFakeTimers({ now: 5 });
  onTestFinished(() => vi.useRealTimers());
  items.set('a', new Date());
  vi.useRealTimers();
  vi.setSystemTime(6);
  items.set('b', new Date());
  vi.useRealTimers();
  items.clear();
  history.undo();
  await saving.close();
  expect([...(await saved(backend)).items.values()]).toEqual([new Date(5), new Date(6)]);
});
