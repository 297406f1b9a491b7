/** Writes from a store that lags behind the commits, resets and declarations of its writer. */
import { createMap } from 'tidelog';
import { beforeEach, expect, test } from 'vitest';
import { range, record } from '../../support/helpers.js';
import { holdSlices, turn } from './network.js';
import { clientOf, createApp, overflow, pair } from './support.js';

beforeEach(holdSlices);

test('an edit is confirmed in one round trip, though the writer keeps declaring collections', async () => {
  const { writer, client } = await pair();
  client.text.insert(0, 'x');
  await turn();
  createMap(writer.store, 'one').set('k', 1);
  createMap(writer.store, 'two');
  client.up.deliver();
  await turn();
  expect(writer.read()).toBe('xabc');
});

test("an edit does not land on a new collection that has its own collection's name", async () => {
  const writer = createApp();
  const first = createMap(writer.store, 'doc', { initial: [['k', 1]] });
  const client = await clientOf(writer);
  createMap(client.store, 'doc').clear();
  await turn();
  first.dispose();
  const second = createMap(writer.store, 'doc', { initial: [['k', 1]] });
  await client.sync();
  expect([second.toArray(), client.refused.length]).toEqual([[['k', 1]], 1]);
});

test('an edit does not depend on retain', async () => {
  const writer = createApp({ retain: 0 });
  const client = await clientOf(writer);
  for (const digit of range(2000)) writer.text.insert(0, digit % 10);
  client.text.set(1, 'B');
  await turn();
  client.up.deliver();
  await turn();
  expect(writer.read().slice(-3)).toBe('aBc');
});

test('a distant client is answered in one round trip, however busy the writer is', async () => {
  const { writer, client } = await pair();
  // Each half of a round trip takes 200 ms, in which the writer commits 100 times.
  const fly = async (end) => {
    for (const _ of range(100)) writer.text.insert(1, '.');
    await turn();
    end.deliver();
    await turn();
  };
  for (const round of range(5)) {
    client.text.push('+');
    client.text.insert(client.text.size - 1, round);
    let trips = 0;
    for (; client.link.snapshot().pending > 0; trips++) {
      await fly(client.up);
      await fly(client.down);
    }
    expect(trips).toBe(1);
  }
  expect([writer.read().replaceAll('.', ''), client.refused]).toEqual(['abc0+1+2+3+4+', []]);
});

test('after a reset calls run, keyed edits merge, and only edits of a changed list are refused', async () => {
  const { writer, client } = await pair();
  client.mode.set('keeps the link busy');
  await turn();
  writer.text.insert(0, 'X');
  writer.cards.replaceAll([
    ['z', { title: 'Z', votes: 0 }],
    ['a', { title: 'A', votes: 9 }],
  ]);
  overflow(writer);
  const commits = record(client.store.commitsSince(client.store.version));
  client.text.push('d');
  client.text.set(0, 'lost');
  client.cards.update('a', (card) => void Object.assign(card, { title: 'Mine' }));
  client.store.transact(() => client.jobs.push('job'));
  await client.sync();
  for (const app of [writer, client]) {
    expect([app.read(), app.cards.get('a'), app.jobs.size]).toEqual([
      'Xabcd',
      { title: 'Mine', votes: 9 },
      1,
    ]);
  }
  expect(client.codes()).toEqual(['VERSION_GONE']);
  expect([commits.error, client.history.snapshot().canUndo]).toEqual([undefined, false]);
});

test('a write to a collection that the writer lacks or disposes is refused, and later ones go on', async () => {
  const { writer, client } = await pair();
  const local = createMap(client.store, 'local');
  const ended = record(client.loose.changes$);
  writer.loose.dispose();
  client.store.transact(() => local.set('k', 1));
  client.loose.set('k', 1);
  client.text.insert(0, '!');
  await client.sync();
  expect([client.codes(), local.size, ended.completed, writer.read()]).toEqual([
    ['NOT_FOUND', 'NOT_FOUND'],
    0,
    true,
    '!abc',
  ]);
});

test('a collection that is declared late gets the confirmed data, and takes writes', async () => {
  const { writer, client } = await pair();
  const theirs = createMap(writer.store, 'late', { initial: [['k', 1]] });
  theirs.increment('k');
  client.text.push('d', 'e');
  await client.sync();
  const late = createMap(client.store, 'late');
  late.update('k', (n) => n * 10);
  await client.sync();
  expect([theirs.get('k'), late.snapshotAt(client.store.version - 1).get('k')]).toEqual([20, 2]);
});
