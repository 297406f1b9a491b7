import { createStore } from 'tidelog';
import { persist } from 'tidelog/persist';
import { expect, test } from 'vitest';
import { expectRejection, expectThrow, range, record } from '../support/helpers.js';
import { contentOf, controlled, failing, hold, launch, leftBy, mapOf } from './support.js';

test('close saves queued messages, releases once, and completes the status', async () => {
  const backend = controlled();
  const { items, saved } = await launch(backend);
  const status = record(saved, ({ savedVersion }) => savedVersion);
  items.send({ type: 'set', key: 'a', value: 1 });
  await Promise.all([saved.close(), saved.close()]);
  expect(backend.calls).toEqual(['checkpoint', 'append', 'close']);
  expect(status).toMatchObject({ values: [0, 1], completed: true });
  expect(await contentOf(backend)).toEqual([['a', 1]]);
});

test('after close the store goes on unsaved, and flush says so', async () => {
  const backend = controlled();
  const { items, saved } = await launch(backend);
  items.set('a', 1);
  await saved.close();
  await saved.flush();
  items.set('b', () => 'no longer checked');
  await expectRejection(saved.flush(), 'CLOSED');
  expect(await contentOf(backend)).toEqual([['a', 1]]);
});

test('close releases the storage even if its flush fails', async () => {
  const backend = controlled();
  const { items, saved } = await launch(backend);
  backend.around = failing;
  items.set('a', 1);
  await expectRejection(saved.close(), 'STORAGE');
  await expectRejection(saved.flush(), 'STORAGE');
  expect(backend.calls).toEqual(['checkpoint', 'append', 'close']);
});

test.each(['store', 'saved'])('%s.close() in mid-write saves what came since', async (closed) => {
  const backend = controlled();
  const run = await launch(backend);
  const { reached, release } = hold(backend);
  run.items.set('a', 1);
  await reached;
  run.items.set('b', 2);
  run[closed].close();
  expect(backend.calls).not.toContain('close');
  const completed = new Promise((complete) => run.saved.snapshot$.subscribe({ complete }));
  release();
  await completed;
  expect(await contentOf(backend)).toHaveLength(2);
});

test('a checkpoint that close has to write holds nothing later', async () => {
  const backend = controlled();
  const { items, saved } = await launch(backend);
  for (const n of range(3000)) items.set('n', n);
  const closing = saved.close();
  items.set('n', 'too late');
  await closing;
  expect(backend.calls).toEqual(['checkpoint', 'checkpoint', 'close']);
  expect(await contentOf(backend)).toEqual([['n', 2999]]);
});

test.each([
  ['empty', async () => controlled(), []],
  ['filled', async () => controlled(await leftBy(mapOf({ initial: [['a', 1]] }))), [['a', 1]]],
])('store.close() at any step of loading %s storage is clean', async (_, create, before) => {
  const outcomes = new Set();
  for (const steps of range(30)) {
    const backend = await create();
    const store = createStore();
    const items = mapOf()(store);
    const codeOf = (promise) => promise.then(() => 'done').catch(({ code }) => code);
    const loading = codeOf(persist(store, backend).then((saved) => saved.close()));
    const sent = codeOf(items.send({ type: 'set', key: 'sent', value: 1 }));
    for (const _ of range(steps)) await undefined;
    store.close();
    const outcome = await loading;
    outcomes.add(outcome);
    expect([await sent, backend.calls.at(-1)]).toEqual([outcome, 'close']);
    expect(await contentOf(backend)).toEqual(
      outcome === 'done' ? [...before, ['sent', 1]] : before,
    );
  }
  expect([...outcomes]).toEqual(['CLOSED', 'done']);
});

test('a closed store cannot be persisted', async () => {
  const store = createStore();
  store.close();
  await expectRejection(persist(store, controlled()), 'CLOSED');
});

test.each(['flush', 'close'])('%s is refused inside a transaction', async (method) => {
  const { store, saved } = await launch(controlled());
  expectThrow(() => store.transact(() => void saved[method]()), 'ASYNC_IN_TRANSACTION');
});
