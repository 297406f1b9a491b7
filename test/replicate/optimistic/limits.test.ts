/** The writes that an optimistic store refuses by itself. */
import { defineCommand } from 'tidelog';
import { persist } from 'tidelog/persist';
import { beforeEach, expect, test } from 'vitest';
import { z } from 'zod';
import { expectRejection, expectThrow, range } from '../../support/helpers.js';
import { memoryBackend } from '../../support/memory-backend.js';
import { holdSlices, turn } from './network.js';
import { createApp, pair } from './support.js';

beforeEach(holdSlices);

test('what only the writer can promise is READ_ONLY, and can be sent', async () => {
  const { writer, client } = await pair();
  const { store, jobs, best } = client;
  jobs.push(1, 2);
  const writes = [
    ...['shift', 'pop', 'drain', 'close', 'dispose'].map((name) => () => jobs[name]()),
    ...['popMin', 'clear'].map((name) => () => best[name]()),
    () => best.push(1),
    () => store.transact(() => jobs.shift()),
  ];
  for (const write of writes) expectThrow(write, 'READ_ONLY');
  const waits = [
    jobs.put(1),
    jobs.take(),
    jobs.consume().next(),
    store.transactAsync(String),
    persist(store, memoryBackend()),
  ];
  await Promise.all(waits.map((wait) => expectRejection(wait, 'READ_ONLY')));
  const sent = [jobs.send({ type: 'shift' }), best.send({ type: 'push', value: 4 })];
  await turn();
  expect([jobs.toArray(), best.size]).toEqual([[2], 0]);
  await client.sync();
  expect([await Promise.all(sent), best.toArray(), writer.jobs.toArray()]).toEqual([
    [1, { added: true, handle: 1 }],
    [4],
    [2],
  ]);
});

test('a write past a limit, or one that cannot be sent, throws and changes nothing', async () => {
  const { client } = await pair({ app: createApp({ mailboxLimit: 2 }) });
  const { text, loose, store } = client;
  const { version } = store;
  expectThrow(() => text.push('x'.repeat(4_000_001)), 'INVALID_MESSAGE');
  expectThrow(() => text.insert(0, '\0'.repeat(700_000)), 'INVALID_MESSAGE');
  expectThrow(() => loose.set('f', String), 'INVALID_VALUE');
  expectThrow(() => loose.set({}, 1), 'INVALID_ARGUMENT');
  expect(store.version).toBe(version);
  text.push(1);
  text.insert(0, 2);
  expectThrow(() => text.push(3), 'MAILBOX_FULL');
  expectThrow(() => client.history.undo(), 'MAILBOX_FULL');
  await expectRejection(client.vote('a'), 'MAILBOX_FULL');
  await client.sync();
  expect([client.read(), client.history.undo().status, client.read()]).toEqual([
    '2abc1',
    'done',
    'abc1',
  ]);
});

test('writes that are each near the size limit all arrive', async () => {
  const { writer, client } = await pair();
  for (const digit of range(3)) client.text.insert(0, String(digit).repeat(3_999_000));
  await client.sync();
  expect([writer.text.size, client.refused]).toEqual([6, []]);
});

test('a subscriber that answers each commit with a send is stopped', async () => {
  const { client } = await pair({ app: createApp({ chainLimit: 5 }) });
  const grow = defineCommand(client.store, 'grow', z.undefined(), () => client.text.push('x'));
  const codes = [];
  client.text.changes$.subscribe(() => grow().catch(({ code }) => codes.push(code)));
  client.text.push('x');
  await turn();
  expect([codes, client.text.size]).toEqual([['RUNAWAY'], 8]);
});
