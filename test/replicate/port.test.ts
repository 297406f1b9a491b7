import { EventEmitter } from 'node:events';
import fc from 'fast-check';
import {
  createHistory,
  createList,
  createMap,
  createQueue,
  createStore,
  createValue,
  derive,
} from 'tidelog';
import { persist } from 'tidelog/persist';
import { connect, serve } from 'tidelog/replicate';
import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import {
  deferred,
  expectRejection,
  expectThrow,
  nextTask,
  range,
  record,
} from '../support/helpers.js';
import { memoryBackend } from '../support/memory-backend.js';
import { createWorld, programsOf } from '../support/world.js';
import { createBank } from './bank.js';
import { caughtUp, createChannel, linked, stalling } from './ports.js';

test('a replica of every kind gets the same commits, wherever it joins', async () => {
  await fc.assert(
    fc.asyncProperty(
      programsOf((calls) => calls),
      fc.nat(20),
      async (program, joinAt) => {
        const [writer, replica] = [createWorld(), createWorld()];
        for (const calls of program.slice(0, joinAt)) writer.transact(calls);
        const { port1 } = await linked({}, writer, replica);
        const [made, seen] = [writer, replica].map(({ store }) => record(store.commits$));
        for (const calls of program.slice(joinAt))
          writer.transact(calls, { label: 'x', undoable: false });
        await caughtUp(replica);
        expect([replica.state(), seen.values]).toEqual([writer.state(), made.values]);
        port1.close();
      },
    ),
    { numRuns: 60 },
  );
});

test('sends and commands run at the writer, and resolve once the replica shows them', async () => {
  const { writer, replica } = await linked();
  const totals = record(derive([replica.accounts], (all) => all.get('a') + all.get('b')).snapshot$);
  const seen = await Promise.all(
    range(3000).map(() =>
      replica.notes.send({ type: 'push', items: ['x'] }).then(() => replica.notes.size),
    ),
  );
  expect(seen.every((size, index) => size > index)).toBe(true);
  expect(await replica.pay(30, { origin: 'tab' })).toBe(70);
  expect(replica.state()).toEqual(writer.state());
  expect(totals.values).toEqual([100]);
  expect(record(writer.store.commitsSince(3000)).values[0].origin).toBe('tab');
});

test('messages wait while it connects, and may be sent before the writer listens', async () => {
  const [writer, replica] = [createBank(), createBank()];
  const { port1, port2 } = createChannel();
  port1.on('message', () => undefined);
  const early = replica.pay(1);
  const connecting = connect(replica.store, port2);
  expectThrow(() => replica.notes.push(1), 'NOT_READY');
  await nextTask();
  serve(writer.store, port1);
  expect([(await connecting).snapshot(), await early]).toEqual([{ status: 'live' }, 99]);
});

test('a writer that is loading serves the loaded state, never its initial one', async () => {
  const backend = memoryBackend();
  const first = createBank();
  const saved = await persist(first.store, backend);
  await first.pay(5);
  await saved.close();
  const [writer, gate] = [createBank(), deferred()];
  void persist(writer.store, { ...backend, load: () => gate.promise.then(backend.load) });
  setTimeout(gate.resolve, 20);
  const { replica } = await linked({}, writer);
  expect(replica.state()).toEqual(first.state());
});

test('every other way to write is READ_ONLY', async () => {
  const { replica } = await linked();
  const { store, accounts } = replica;
  const jobs = createQueue(store, 'jobs');
  const history = createHistory(store);
  const writes = [
    () => accounts.set('a', 1),
    () => store.transact(String),
    () => history.undo(),
    () => jobs.close(),
    () => jobs.dispose(),
  ];
  for (const write of writes) expectThrow(write, 'READ_ONLY');
  const waits = [
    jobs.put(1),
    jobs.take(),
    accounts.getOrLoad('z', String),
    accounts.updateAsync('a', String),
    store.transactAsync(String),
  ];
  await Promise.all(waits.map((wait) => expectRejection(wait, 'READ_ONLY')));
});

describe('errors', () => {
  test('keep their code and issues, and change nothing', async () => {
    const { writer, replica } = await linked();
    const set = (bank) => bank.accounts.send({ type: 'set', key: 'a', value: 1.5 });
    const [local, remote] = await Promise.all(
      [writer, replica].map((bank) => expectRejection(set(bank), 'INVALID_VALUE')),
    );
    expect([remote.message, remote.issues]).toEqual([local.message, local.issues]);
    await expect(replica.pay(101)).rejects.toMatchObject({
      name: 'RangeError',
      code: 'POOR',
      message: 'Not enough',
    });
    expect((await expectRejection(replica.leak(), 'INVALID_VALUE')).issues[0].path).toEqual([
      'callback',
    ]);
    expect(writer.store.version).toBe(0);
  });

  test('what cannot be sent is refused at the write, on either side', async () => {
    const { writer, replica } = await linked();
    expectThrow(() => writer.notes.push({ run: String }), 'INVALID_VALUE');
    expectThrow(() => writer.accounts.set({}, 1), 'INVALID_ARGUMENT');
    await expectRejection(replica.notes.send({ type: 'push', items: [String] }), 'INVALID_VALUE');
    await expectRejection(
      replica.accounts.send({ type: 'set', key: {}, value: 1 }),
      'INVALID_ARGUMENT',
    );
  });

  test('accept sees each message, and one refusal refuses the batch', async () => {
    const seen = [];
    const verdicts = {
      push: () => true,
      command: () => 'yes',
      clear: async () => true,
      delete: () => JSON.parse(''),
    };
    const { writer, replica } = await linked({
      accept: (message) => seen.push(message) && verdicts[message.type](),
    });
    await expectRejection(replica.pay(1), 'FORBIDDEN');
    expect(seen).toEqual([{ type: 'command', name: 'pay', input: 1 }]);
    await expectRejection(
      replica.notes.send([{ type: 'push', items: [1] }, { type: 'clear' }]),
      'FORBIDDEN',
    );
    await expectRejection(replica.accounts.send({ type: 'delete', key: 'a' }), 'FORBIDDEN');
    await replica.notes.send({ type: 'push', items: [2] });
    expect(writer.notes.toArray()).toEqual([2]);
  });

  test('a replica with commits of its own, or another order, or a stricter schema, is refused', async () => {
    const { store } = createBank();
    const attempt = (declare) => {
      const replica = createStore();
      declare(replica);
      return linked({}, { store }, { store: replica });
    };
    await expectRejection(
      attempt((own) => createList(own, 'mine').push(1)),
      'CONFLICT',
    );
    await expectRejection(
      attempt((own) => createList(own, 'accounts')),
      'STORAGE',
    );
    await expectRejection(
      attempt((own) => createMap(own, 'accounts', { schema: z.string() })),
      'INVALID_VALUE',
    );
    const keySchema = z.string().toUpperCase();
    await expectRejection(
      attempt((own) => createMap(own, 'accounts', { keySchema })),
      'INVALID_ARGUMENT',
    );
    expectThrow(() => serve(store, {}), 'INVALID_ARGUMENT');
  });

  test('sends past mailboxLimit are refused while the writer has not answered', async () => {
    const { replica } = await linked({}, createBank(), createBank({ mailboxLimit: 1 }));
    const first = replica.pay(1);
    await null;
    await expectRejection(replica.pay(1), 'MAILBOX_FULL');
    expect(await first).toBe(99);
  });
});

test('either side may declare a collection later', async () => {
  const { writer, replica } = await linked();
  const mine = createValue(replica.store, 'theme', { initial: 'light' });
  await expectRejection(mine.send({ type: 'set', value: 'x' }), 'NOT_FOUND');
  const theirs = createValue(writer.store, 'theme', { initial: 'dark' });
  const tags = createList(writer.store, 'tags', { initial: [1] });
  await caughtUp(replica);
  expect(mine.get()).toBe('dark');
  const commits = record(replica.store.commitsSince(0));
  tags.push(2);
  theirs.set('dim');
  await caughtUp(replica);
  const late = createList(replica.store, 'tags');
  expect([late.toArray(), mine.get(), commits.values.length]).toEqual([[1, 2], 'dim', 2]);
});

test('a replica that falls far behind is sent two frames, then a snapshot, and is reset', async () => {
  const [writer, replica] = [createBank({ retain: 1 }), createBank()];
  const { port1, port2 } = createChannel();
  const gate = stalling(port2);
  writer.notes.push({ kept: true });
  serve(writer.store, port1);
  await connect(replica.store, gate);
  const kept = replica.notes.at(0);
  const positioned = record(replica.store.commitsSince(1));
  gate.isOpen = false;
  const paid = replica.pay(1);
  writer.notes.push('');
  for (const serial of range(200)) {
    writer.notes.set(1, String(serial).padEnd(100_000));
    await nextTask();
  }
  writer.notes.insertAll(
    2,
    range(30).map(() => 'x'.repeat(100_000)),
  );
  expect(gate.held.filter(({ needsNoAnswer }) => !needsNoAnswer).length).toBeLessThanOrEqual(2);
  expect(gate.held.length).toBeLessThanOrEqual(3);
  gate.open();
  expect(await paid).toBe(99);
  await caughtUp(replica);
  expect(replica.state()).toEqual(writer.state());
  expect(replica.notes.at(0)).toBe(kept);
  expect(positioned.error.code).toBe('VERSION_GONE');
});

test('a replica that reads nothing is sent only a few small frames too', async () => {
  const [writer, replica] = [createBank(), createBank()];
  const { port1, port2 } = createChannel();
  const gate = stalling(port2);
  serve(writer.store, port1);
  await connect(replica.store, gate);
  gate.isOpen = false;
  for (const serial of range(40)) {
    writer.notes.push(serial);
    await nextTask();
  }
  expect(gate.held.length).toBeLessThanOrEqual(16);
  gate.open();
  await caughtUp(replica);
  expect(replica.state()).toEqual(writer.state());
});

test("Electron's ports, whose emitters wrap each message as { data }, work on either side", async () => {
  const wrapping = (port) => {
    const emitter = new EventEmitter();
    const start = () => port.on('message', (data) => emitter.emit('message', { data, ports: [] }));
    return Object.assign(emitter, { start, postMessage: (message) => port.postMessage(message) });
  };
  const [writer, replica] = [createBank(), createBank()];
  const { port1, port2 } = createChannel();
  serve(writer.store, wrapping(port1));
  await connect(replica.store, wrapping(port2));
  expect(await replica.pay(1)).toBe(99);
});

test("on Node's ports, a message with a field called data is the application's own", async () => {
  const { replica, port2 } = await linked();
  port2.postMessage({ data: { tidelog: 1, session: 'other', type: 'hello' } });
  expect(await replica.pay(1)).toBe(99);
});

describe('closing', () => {
  test.each([
    ['the link', ({ link }) => link.close()],
    ['the port', ({ port1 }) => port1.close()],
    ['the serving', ({ stop }) => stop()],
    ["the writer's store", ({ writer }) => writer.store.close()],
    ["the replica's store", ({ replica }) => replica.store.close()],
  ])('%s rejects sends with CLOSED, and leaves the replica readable', async (_, close) => {
    const pair = await linked();
    const { replica, link } = pair;
    await replica.pay(1);
    const statuses = record(link.snapshot$, ({ status }) => status);
    const underWay = replica.pay(1);
    await null;
    close(pair);
    await expectRejection(underWay, 'CLOSED');
    await expectRejection(replica.pay(1), 'CLOSED');
    expect([statuses.values, statuses.completed]).toEqual([['live', 'closed'], true]);
    expect(replica.accounts.get('a')).toBe(99);
    expect(pair.port2.listenerCount('message')).toBe(0);
  });

  test("the writer's last commits arrive before its goodbye, and a replica can connect again", async () => {
    const { writer, replica, link, stop } = await linked();
    writer.notes.push('last');
    stop();
    await expect.poll(() => link.snapshot().status).toBe('closed');
    expect(replica.notes.toArray()).toEqual(['last']);
    expectThrow(() => replica.notes.push(1), 'READ_ONLY');
    writer.notes.push(String, 'unguarded');
    writer.notes.removeAt(1);
    await linked({}, writer, replica);
    expect([await replica.pay(1), replica.notes.size]).toEqual([99, 2]);
  });

  test('before the first snapshot, connect and the waiting sends reject', async () => {
    const { store, pay } = createBank();
    const { port1, port2 } = createChannel();
    const waits = [connect(store, port2), pay(1)];
    port1.close();
    await Promise.all(waits.map((wait) => expectRejection(wait, 'CLOSED')));
    expect(await pay(1)).toBe(99);
  });
});
