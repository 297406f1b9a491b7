import { createHistory, createMap, createStore, defineCommand } from 'tidelog';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { expectRejection, expectThrow, failure } from '../support/helpers.js';

function createBank() {
  const store = createStore();
  const accounts = createMap(store, 'accounts', { initial: Object.entries({ a: 5, b: 0 }) });
  const pay = defineCommand(
    store,
    'pay',
    z.object({ amount: z.int().default(1) }),
    ({ amount }) => {
      accounts.increment('b', amount);
      if (accounts.increment('a', -amount) < 0) throw failure;
      return accounts.get('a');
    },
  );
  return { store, accounts, pay };
}

test('a command is queued in order, as one commit with its meta, and gives its result', async () => {
  const { store, accounts, pay } = createBank();
  const history = createHistory(store);
  const paid = pay({}, { label: 'Pay' });
  expect(store.version).toBe(0);
  accounts.set('a', 9);
  expect([await paid, store.version, accounts.get('b')]).toEqual([4, 2, 1]);
  expect(history.snapshot().undoLabels).toEqual([undefined, 'Pay']);
});

test('one that throws, or is given bad input, changes nothing', async () => {
  const { store, pay } = createBank();
  await expect(pay({ amount: 6 })).rejects.toBe(failure);
  const { message, issues } = await expectRejection(pay({ amount: 'x' }), 'INVALID_VALUE');
  expect([message.startsWith('Command "pay"'), issues[0].path]).toEqual([true, ['amount']]);
  expect(store.version).toBe(0);
});

test('its input is checked as it is when the command runs', async () => {
  const input = { amount: 1 };
  const paid = createBank().pay(input);
  input.amount = 0.5;
  await expectRejection(paid, 'INVALID_VALUE');
});

test('it is also a message, which a batch can hold', async () => {
  const { store } = createBank();
  const command = { type: 'command', name: 'pay', input: {} };
  const increment = { collection: 'accounts', type: 'increment', key: 'a' };
  expect([await store.send([command, increment]), store.version]).toEqual([[4, 5], 1]);
  await expectRejection(store.send({ ...command, name: 'toString' }), 'NOT_FOUND');
  await expectRejection(store.send({ ...command, name: 7 }), 'INVALID_MESSAGE');
  await expectRejection(store.send({ ...command, collection: 'accounts' }), 'INVALID_MESSAGE');
});

test('bad definitions and calls are refused', () => {
  const { store, pay } = createBank();
  const { message } = expectThrow(
    () => defineCommand(store, 'pay', z.any(), String),
    'DUPLICATE_KEY',
  );
  expect(message).toContain('Hot reload');
  expectThrow(() => defineCommand(store, '', z.any(), String), 'INVALID_ARGUMENT');
  expectThrow(() => defineCommand(store, 'x', String), 'INVALID_ARGUMENT');
  expectThrow(() => defineCommand(store, 'x', z.any(), async () => 1), 'ASYNC_IN_TRANSACTION');
  expectThrow(() => store.transact(() => void pay({})), 'ASYNC_IN_TRANSACTION');
});
