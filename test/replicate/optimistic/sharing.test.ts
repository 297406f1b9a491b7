/** Optimistic peers, one of which is also the writer. */
import { createList } from 'tidelog';
import { persist } from 'tidelog/persist';
import { share } from 'tidelog/replicate';
import { beforeEach, expect, test } from 'vitest';
import { expectRejection, range } from '../../support/helpers.js';
import { heldHub, holdSlices, turn } from './network.js';
import { createApp, OPTIMISTIC, peersOf } from './support.js';

async function stored({ storage }) {
  const app = createApp();
  await (await persist(app.store, storage)).close();
  return app;
}

beforeEach(holdSlices);

test("the writer runs others' writes on the confirmed state, not on its own pending ones", async () => {
  const {
    hub,
    peers: [writer, other],
  } = await peersOf(OPTIMISTIC, OPTIMISTIC);
  writer.mode.set('keeps its link busy');
  await turn();
  writer.cards.patch('a', { votes: 100 });
  const votes = other.vote('a');
  await turn();
  for (const deliver of hub.peers[0].incoming.splice(0)) deliver();
  await hub.exchange();
  expect([await votes, other.cards.get('a').votes]).toEqual([6, 100]);
});

test("a view that a command reads shows none of the writer's own pending writes", async () => {
  const {
    hub,
    peers: [writer],
  } = await peersOf(OPTIMISTIC);
  writer.text.push('d');
  writer.measure();
  writer.text.push('e');
  await hub.exchange();
  expect([
    writer.counts.get('length'),
    writer.read(),
    (await stored(hub)).counts.get('length'),
  ]).toEqual([4, 'abcde', 4]);
  range(3).map(() => writer.history.undo());
  await hub.exchange();
  expect([writer.read(), writer.counts.size, writer.refused]).toEqual(['abc', 0, []]);
});

test('a command that declares a collection runs once, at the writer', async () => {
  const {
    hub,
    peers: [writer, other],
  } = await peersOf(OPTIMISTIC, OPTIMISTIC);
  const opened = writer.open('room');
  await hub.exchange();
  await opened;
  expect(createList(other.store, 'room').toArray()).toEqual(['hi']);
});

test('a new collection is stored without the writes that are pending on it', async () => {
  const { hub, peers } = await peersOf(OPTIMISTIC, OPTIMISTIC);
  const lists = peers.map(({ store }) => createList(store, 'late', { initial: [0] }));
  lists[0].insert(1, 'first');
  lists[1].insert(0, 'second');
  await hub.exchange();
  expect(lists.map((list) => list.toArray())).toEqual([0, 1].map(() => ['second', 0, 'first']));
});

test('a checkpoint has no pending write, and takes no undo step away', async () => {
  const {
    hub,
    peers: [writer, other],
  } = await peersOf(OPTIMISTIC, OPTIMISTIC);
  other.text.insert(0, '!');
  writer.loose.set('pad', 'x'.repeat(1_100_000));
  await turn();
  writer.text.push('once');
  await hub.exchange();
  expect([hub.storage.records[0].includes('forgotten'), (await stored(hub)).read()]).toEqual([
    true,
    '!abconce',
  ]);
  other.history.undo();
  await hub.exchange();
  expect(writer.read()).toBe('abconce');
});

test('an edit whose base the new writer never kept is sent again, and a strict writer takes it', async () => {
  const {
    hub,
    peers: [first, next, sender],
  } = await peersOf(OPTIMISTIC, {}, OPTIMISTIC);
  first.text.insert(0, 'X');
  await hub.exchange(2);
  hub.elect(1);
  await hub.exchange(2);
  sender.text.set(1, 'B');
  await hub.exchange(2);
  expect(next.read()).toBe('Xabc');
  await hub.exchange();
  expect([next.read(), sender.read(), sender.refused]).toEqual(['XaBc', 'XaBc', []]);
});

test('the first peer keeps the steps that it made before it shared', async () => {
  const hub = heldHub();
  const app = createApp();
  app.text.push('d');
  const peer = await share(app.store, hub.backend(), OPTIMISTIC);
  hub.elect(0);
  app.text.insert(0, '!');
  expect(range(2).map(() => app.history.undo().status)).toEqual(['done', 'done']);
  await hub.exchange();
  expect((await stored(hub)).read()).toBe('abc');
  await peer.close();
});

test('flush on a strict peer waits for its sends', async () => {
  const {
    hub,
    peers: [peer],
  } = await peersOf({});
  peer.vote('a');
  const flushed = peer.link.flush().then(() => peer.cards.get('a').votes);
  await hub.exchange();
  expect([await flushed, peer.link.snapshot()]).toEqual([6, { status: 'live', isWriter: true }]);
  await expectRejection(
    share(createApp().store, hub.backend(), { optimistic: 1 }),
    'INVALID_ARGUMENT',
  );
});
