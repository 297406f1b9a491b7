import { createHistory, createList, createValue } from 'tidelog';
import { persist } from 'tidelog/persist';
import { serve } from 'tidelog/replicate';
import { expect, test, vi } from 'vitest';
import { Directory } from '../../src/store/directory.js';
import { contentOf, leftBy } from '../persist/support.js';
import { createBank } from '../replicate/bank.js';
import { group, settle } from '../replicate/hub.js';
import { caughtUp, createChannel, linked } from '../replicate/ports.js';
import { expectThrow, range } from '../support/helpers.js';
import { memoryBackend } from '../support/memory-backend.js';

/** An item that counts how often it is checked or encoded. */
function countingItem() {
  const read = vi.fn(() => 'text');
  return [Object.defineProperty({}, 'text', { get: read, enumerable: true }), read.mock.calls];
}

test('a commit is checked and encoded once, however many replicas and savers get it', async () => {
  const readsWith = async (replicaCount) => {
    const writer = createBank();
    const saved = await persist(writer.store, memoryBackend());
    const replicas = [];
    for (const _ of range(replicaCount)) replicas.push((await linked({}, writer)).replica);
    const [item, reads] = countingItem();
    writer.notes.push(item);
    await Promise.all([saved.close(), ...replicas.map(caughtUp)]);
    for (const { notes } of replicas) expect(notes.toArray()).toEqual([{ text: 'text' }]);
    return reads.length;
  };
  expect(await readsWith(4)).toBe(await readsWith(0));
});

test('only the first serve scans the store, and the guard lasts until the last stops', () => {
  const { store, notes } = createBank();
  const [item, reads] = countingItem();
  notes.push(item);
  const stops = [serve(store, createChannel().port1)];
  reads.length = 0;
  stops.push(serve(store, createChannel().port1));
  expect(reads).toEqual([]);
  for (const stop of stops) {
    expectThrow(() => notes.push(String), 'INVALID_VALUE');
    stop();
    stop();
  }
  notes.push(String);
  expectThrow(() => serve(store, createChannel().port1), 'INVALID_VALUE');
});

test('a store that is served before it is persisted saves and sends late declarations and undo', async () => {
  const listsOf = (store) => ['stored', 'fresh'].map((name) => createList(store, name));
  const backend = await leftBy((store) => createList(store, 'stored', { initial: [1] }));
  const writer = createBank();
  const { replica } = await linked({}, writer);
  const saved = await persist(writer.store, backend);
  const history = createHistory(writer.store);
  for (const list of listsOf(writer.store)) list.push(2);
  writer.notes.push('undone');
  history.undo();
  await Promise.all([saved.close(), caughtUp(replica)]);
  expect(listsOf(replica.store).map((list) => list.toArray())).toEqual([[1, 2], [2]]);
  expect(await contentOf(backend, (store) => createList(store, 'stored'))).toEqual([1, 2]);
  expect(await contentOf(backend, (store) => createList(store, 'fresh'))).toEqual([2]);
  expect(replica.state()).toEqual(writer.state());
});

test('saving, sending and sharing a change never list the collections', async () => {
  const writer = createBank();
  const saved = await persist(writer.store, memoryBackend());
  const { replica } = await linked({}, writer);
  const { banks } = await group(2);
  const listed = vi.spyOn(Directory.prototype, 'actors', 'get');
  for (const { store } of [writer, banks[0]]) createValue(store, 'late', { initial: 1 });
  await Promise.all([replica.pay(1), banks[1].pay(1)]);
  await Promise.all([saved.flush(), settle()]);
  const count = listed.mock.calls.length;
  listed.mockRestore();
  expect([count, saved.snapshot().savedVersion]).toEqual([0, 1]);
});
