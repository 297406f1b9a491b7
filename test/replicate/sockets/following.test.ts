import { once } from 'node:events';
import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import { createList, createMap, createStore, createValue } from 'tidelog';
import { persist } from 'tidelog/persist';
import { connect, serve, webSocket } from 'tidelog/replicate';
import { describe, expect, test, vi } from 'vitest';
import { WebSocket } from 'ws';
import { deferred, expectRejection, expectThrow, range, record } from '../../support/helpers.js';
import { memoryBackend } from '../../support/memory-backend.js';
import { createWorld, programsOf } from '../../support/world.js';
import { createApp, OPTIMISTIC, clientOf as tabOf } from '../optimistic/support.js';
import { linked } from '../ports.js';
import { ALL, persisted } from './backings.js';
import { clientOf, eventually, STRICT, serverOf, stateOf } from './support.js';

describe.each(ALL)('with a store that is %s', (_, backing) => {
  test('calls, edits, commands and undo reach every client', async () => {
    const server = await serverOf(await backing().open());
    const [one, other] = [await clientOf(server), await clientOf(server)];
    const strict = await clientOf(server, STRICT);
    one.text.set(1, 'B');
    other.text.insert(0, 'X');
    one.cards.patch('a', { title: 'Mine' });
    await one.link.flush();
    const votes = await Promise.all([other, other, strict].map(({ vote }) => vote('a')));
    one.history.undo();
    for (const { sync } of [one, other, one, strict]) await sync();
    expect(votes.sort()).toEqual([6, 7, 8]);
    expect([other.read(), strict.cards.get('a')]).toEqual(['XaBc', { title: 'A', votes: 8 }]);
    for (const client of [one, other, strict]) expect(stateOf(client)).toEqual(stateOf(server.app));
  });

  test('accept judges messages and merged edits, and a refusal leaves the other writes', async () => {
    const seen = [];
    const accept = (message) => seen.push(message) && message.collection !== 'text';
    const server = await serverOf(await backing().open(), { ...OPTIMISTIC, accept });
    const [client, strict] = [await clientOf(server), await clientOf(server, STRICT)];
    client.counts.increment('n');
    client.text.set(0, 'A');
    client.text.push('d');
    client.cards.update('a', (card) => void card.votes++);
    const sends = [
      expectRejection(strict.text.send({ type: 'clear' }), 'FORBIDDEN'),
      strict.counts.send({ type: 'increment', key: 'n' }),
    ];
    await Promise.all([client.link.flush(), ...sends]);
    await client.sync();
    expect(client.codes()).toEqual(['FORBIDDEN', 'FORBIDDEN']);
    expect([client.read(), client.counts.get('n'), client.cards.get('a').votes]).toEqual([
      'abc',
      2,
      6,
    ]);
    expect(seen.find(({ collection }) => collection === 'cards')).toMatchObject({
      type: 'edit',
      changes: [{ key: 'a', previous: { votes: 5 }, value: { votes: 6 } }],
    });
  });

  test('the largest call and a large state pass a small maxPayload, whatever characters they hold', async () => {
    const server = await serverOf(await backing().open());
    const client = await clientOf(server);
    const item = { '\t\n': /\t/, lone: '\ud800\t', text: 'é😀'.repeat(1_300_000) };
    client.loose.set('big', item);
    client.loose.set('more', `a${item.text}`);
    await client.link.flush();
    const late = await clientOf(server, STRICT);
    expect([client.codes(), isDeepStrictEqual(late.loose.get('big'), item)]).toEqual([[], true]);
    expect(late.loose.get('more') === `a${item.text}`).toBe(true);
  });

  test('large results come a few at a time, as the client acknowledges them', async () => {
    const client = await clientOf(await serverOf(await backing().open()), STRICT);
    await client.loose.send({ type: 'set', key: 'doc', value: { body: 'x'.repeat(300_000) } });
    const patch = (n) => client.loose.send({ type: 'patch', key: 'doc', fields: { n } });
    const results = await Promise.all(range(30).map(patch));
    expect(results.map(({ n }) => n)).toEqual(range(30));
    const pieces = client.heard.map((text) => text[0]).join('');
    expect(Math.max(...pieces.match(/\++/g).map(({ length }) => length))).toBeLessThan(40);
    expect(client.heard.filter((text) => text.includes('"ready"'))).toHaveLength(1);
  });

  test('many more sends than the window holds run in order', async () => {
    const client = await clientOf(await serverOf(await backing().open()), STRICT);
    const sends = range(3500).map(() => client.counts.send({ type: 'increment', key: 'n' }));
    expect(await Promise.all(sends)).toEqual(range(3500, 1));
    expect(client.heard.filter((text) => text.includes('"ready"'))).toHaveLength(1);
  });
});

test('a replica of every kind gets the same commits, across a break at any point', async () => {
  const server = await serverOf();
  await fc.assert(
    fc.asyncProperty(
      programsOf((calls) => calls),
      fc.nat(20),
      async (program, cutAt) => {
        server.app = createWorld();
        const client = await clientOf(server, { app: createWorld(), options: {} });
        const [made, seen] = [server.app, client].map(({ store }) => record(store.commitsSince(0)));
        for (const calls of program.slice(0, cutAt)) server.app.transact(calls);
        await client.cut();
        for (const calls of program.slice(cutAt)) server.app.transact(calls, { label: 'x' });
        await client.mend();
        expect([client.state(), seen.values]).toEqual([server.app.state(), made.values]);
        client.link.close();
      },
    ),
    { numRuns: 12 },
  );
});

test('a commit is encoded once, however many clients there are and whatever they may see', async () => {
  const server = await serverOf(createApp({ freeze: false }));
  const readsFor = async (key, clients) => {
    let reads = 0;
    server.app.loose.set(key, {
      get field() {
        return ++reads;
      },
    });
    for (const { sync } of clients) await sync();
    return reads;
  };
  const clients = [await clientOf(server)];
  const forOne = await readsFor('a', clients);
  for (const index of range(6)) {
    server.options = { ...OPTIMISTIC, collections: ['loose', `own ${index}`] };
    clients.push(await clientOf(server));
  }
  expect(await readsFor('b', clients)).toBe(forOne);
  expect(new Set(clients.map(({ loose }) => loose.get('b').field)).size).toBe(1);
});

test('collections that the server declares or disposes later follow, and so do those it only stores', async () => {
  const backing = persisted();
  const first = await backing.open();
  createList(first.store, 'archive', { initial: ['old'] });
  await first.saved.close();
  const server = await serverOf(await backing.open());
  const client = await clientOf(server);
  const theme = createValue(client.store, 'theme', { initial: 'light' });
  createValue(server.app.store, 'theme', { initial: 'dark' });
  server.app.tags.dispose();
  await client.sync();
  expect([theme.get(), createList(client.store, 'archive').toArray()]).toEqual(['dark', ['old']]);
  expectThrow(() => client.tags.add(1), 'CLOSED');
});

test('a server that is loading, or calls serve late, serves the loaded state', async () => {
  const backend = memoryBackend();
  const first = await persisted(backend).open();
  first.text.push('d');
  await first.saved.close();
  const [server, gate] = [await serverOf(), deferred()];
  void persist(server.app.store, { ...backend, load: () => gate.promise.then(backend.load) });
  server.wss.removeAllListeners('connection').on('connection', (socket) => {
    setTimeout(() => serve(server.app.store, socket, OPTIMISTIC), 10);
    setTimeout(gate.resolve, 40);
  });
  expect((await clientOf(server)).read()).toBe('abcd');
});

test('a store whose load has failed serves nobody, until a load succeeds', async () => {
  const backing = persisted();
  const server = await serverOf(await backing.open());
  const client = await clientOf(server);
  await client.vote('a');
  await client.cut();
  const voted = client.vote('a');
  server.app = createApp();
  const failing = { ...backing.storage, load: () => Promise.reject(new Error('No disk')) };
  await expectRejection(persist(server.app.store, failing), 'STORAGE');
  const mended = client.mend();
  await eventually(() => client.link.snapshot().error?.message).toMatch(/cannot reach its storage/);
  await backing.open(() => server.app);
  await mended;
  expect(await voted).toBe(7);
});

test('a client can serve optimistic replicas over ports, and passes their writes on after an outage', async () => {
  const server = await serverOf();
  const worker = await clientOf(server, STRICT);
  const tabs = [await tabOf(worker), await tabOf(worker)];
  await worker.cut();
  for (const { counts } of tabs) counts.increment('n');
  for (const { sync } of tabs) await sync();
  await worker.mend();
  await eventually(() => server.app.counts.get('n')).toBe(2);
  expect(server.stops).toHaveLength(2);
});

test('a store that begins to save has its clients reconnect, and then tells them only what is durable', async () => {
  const server = await serverOf();
  const client = await clientOf(server);
  const backing = persisted();
  await backing.open(() => server.app);
  await eventually(() => server.stops.length).toBe(2);
  client.text.push('d');
  await client.link.flush();
  expect((await backing.open()).read()).toBe('abcd');
});

describe('connecting', () => {
  test('rejects with CLOSED if the first attempt fails, and can be tried again', async () => {
    const [server, closed, { store, read }] = [await serverOf(), await serverOf(), createApp()];
    closed.wss.close();
    const cause = new Error('no token');
    const open = vi.fn(() => new WebSocket(closed.url));
    await expectRejection(connect(store, webSocket(open)), 'CLOSED');
    const failed = connect(
      store,
      webSocket(() => Promise.reject(cause)),
    );
    expect([(await expectRejection(failed, 'CLOSED')).cause, open.mock.calls.length]).toEqual([
      cause,
      1,
    ]);
    server.app.text.push('d');
    vi.stubGlobal('WebSocket', WebSocket);
    const link = await connect(store, webSocket(new URL(server.url)));
    link.close();
    expect(read()).toBe('abcd');
    await eventually(() => server.wss.clients.size).toBe(0);
  });

  test('works with a socket that has been open for a while', async () => {
    const [server, app] = [await serverOf(), createApp()];
    const open = async () => {
      const socket = new WebSocket(server.url);
      await once(socket, 'message');
      return socket;
    };
    const link = await connect(app.store, webSocket(open));
    expect(await app.vote('a')).toBe(6);
    link.close();
  });

  test('as optimistic is FORBIDDEN unless the server takes edits', async () => {
    await expectRejection(clientOf(await serverOf(createApp(), {})), 'FORBIDDEN');
  });

  test('to a bare socket gives a link that ends when the socket does', async () => {
    const [server, app] = [await serverOf(), createApp()];
    const link = await connect(app.store, new WebSocket(server.url));
    expect(await app.vote('a')).toBe(6);
    server.stops[0]();
    await eventually(() => link.snapshot()).toMatchObject({
      status: 'closed',
      error: { code: 'CLOSED' },
    });
  });

  test('with a wrong argument says what to pass', async () => {
    vi.stubGlobal('WebSocket', undefined);
    expect(expectThrow(() => webSocket('ws://x'), 'INVALID_ARGUMENT').message).toMatch(
      /ws package/,
    );
    expectThrow(() => webSocket(7), 'INVALID_ARGUMENT');
    await expectRejection(connect(createStore(), 'ws://x'), 'INVALID_ARGUMENT');
    await expectRejection(
      connect(
        createStore(),
        webSocket(() => 'ws://x'),
      ),
      'INVALID_ARGUMENT',
    );
    const socket = { send() {}, close() {}, addEventListener() {} };
    expectThrow(() => serve(createStore(), socket, { collections: 'todo' }), 'INVALID_ARGUMENT');
    const { replica } = await linked();
    expectThrow(() => serve(replica.store, socket), 'INVALID_ARGUMENT');
    const unsendable = createStore();
    createMap(unsendable, 'code', { initial: [['run', String]] });
    expectThrow(() => serve(unsendable, socket), 'INVALID_VALUE');
  });
});

describe('closing', () => {
  test.each([
    ['the serving', ({ stops }) => stops[0]()],
    ['the store', ({ app }) => app.store.close()],
    ['the saving', ({ app }) => app.saved.close()],
  ])('%s makes clients reconnect, and their writes wait for the next server', async (_, close) => {
    const backing = persisted();
    const server = await serverOf(await backing.open());
    const client = await clientOf(server);
    server.app.text.push('d');
    await server.app.saved.flush();
    const statuses = record(client.link.snapshot$, ({ status }) => status).values;
    await close(server);
    await eventually(() => statuses).toContain('reconnecting');
    client.text.push('e');
    const next = await backing.open();
    server.app = next;
    await client.link.flush();
    expect([next.read(), client.codes()]).toEqual(['abcde', []]);
  });

  test('the store sends its last commits first', async () => {
    const server = await serverOf(await persisted().open());
    const client = await clientOf(server);
    server.app.text.push('d');
    server.app.store.close();
    await client.until('reconnecting');
    expect(client.read()).toBe('abcd');
  });

  test('the link during an outage reports its pending writes', async () => {
    const server = await serverOf();
    const client = await clientOf(server);
    await client.cut();
    client.text.push('d');
    const flushed = client.link.flush();
    client.link.close();
    await expectRejection(flushed, 'CLOSED');
    expect([client.read(), client.codes()]).toEqual(['abc', ['CLOSED']]);
  });
});
