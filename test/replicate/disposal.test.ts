/** Collections that come and go while a replica follows. */
import { createList, createMap, createStore, createValue, view } from 'tidelog';
import { connect, serve } from 'tidelog/replicate';
import { describe, expect, test } from 'vitest';
import { BACKLOG_LIMIT } from '../../src/sync/feed.js';
import { launch, leftBy } from '../persist/support.js';
import { expectRejection, expectThrow, record } from '../support/helpers.js';
import { createBank } from './bank.js';
import { caughtUp, createChannel, linked } from './ports.js';

/** Each lets `change` happen at the writer, and returns the link once the replica has heard of it. */
const ways = {
  'as it happens': async ({ link, replica }, change) => {
    change();
    await caughtUp(replica);
    return link;
  },
  'by a reset': async ({ link, writer, replica }, change) => {
    change();
    writer.notes.push('x'.repeat(BACKLOG_LIMIT));
    writer.notes.clear();
    await caughtUp(replica);
    return link;
  },
  'on connecting again': async ({ link, port2, replica }, change) => {
    link.close();
    change();
    return connect(replica.store, port2);
  },
};

describe.each(Object.keys(ways))('a replica that learns of a disposal %s', (way) => {
  async function withRooms(initial = ['hi']) {
    const [writer, replica] = [createBank(), createBank()];
    const theirs = createList(writer.store, 'room', { initial });
    const mine = createList(replica.store, 'room');
    return { ...(await linked({}, writer, replica)), theirs, mine };
  }

  test('empties the collection, completes its streams and views, and stays live', async () => {
    const pair = await withRooms();
    const { theirs, mine, replica } = pair;
    const own = createList(replica.store, 'own', { initial: ['kept'] });
    const sizes = [mine, view(mine).map(String)].map((one) => record(one, ({ size }) => size));
    const changes = record(mine.changes$);
    const link = await ways[way](pair, () => theirs.dispose());
    for (const seen of sizes) expect(seen).toMatchObject({ values: [1, 0], completed: true });
    expect([changes.completed, link.snapshot(), own.toArray()]).toEqual([
      true,
      { status: 'live' },
      ['kept'],
    ]);
    await expectRejection(mine.send({ type: 'clear' }), 'CLOSED');
  });

  test.each([[[]], [['hi']]])(
    'lets the name be used for another kind, after %j',
    async (initial) => {
      const pair = await withRooms(initial);
      const { theirs, mine, writer, replica } = pair;
      const seen = record(mine);
      const link = await ways[way](pair, () => {
        theirs.dispose();
        createMap(writer.store, 'room').set('a', 1);
      });
      expect([seen.completed, link.snapshot()]).toEqual([true, { status: 'live' }]);
      const again = createMap(replica.store, 'room');
      await again.send({ type: 'increment', key: 'a' });
      expect(again.toArray()).toEqual([['a', 2]]);
    },
  );
});

test('a collection that a restarted writer has in storage, and declares later, is not disposed', async () => {
  const roomOf = (store) => createList(store, 'room', { initial: ['hi'] });
  const backend = await leftBy(roomOf);
  const replica = { store: createStore() };
  const mine = roomOf(replica.store);
  (await linked({}, await launch(backend, roomOf), replica)).link.close();
  const restarted = await launch(backend, () => undefined);
  await linked({}, restarted, replica);
  roomOf(restarted.store).push('again');
  await caughtUp(replica);
  expect(mine.toArray()).toEqual(['hi', 'again']);
});

test('a disposal reaches the replica of a replica', async () => {
  const { writer, replica: middle } = await linked();
  const { port1, port2 } = createChannel();
  const last = createBank();
  serve(middle.store, port1);
  await connect(last.store, port2);
  const seen = record(last.notes);
  writer.notes.dispose();
  await caughtUp(last);
  expect(seen.completed).toBe(true);
});

test('snapshotAt on a collection that was declared late knows nothing before its last change', async () => {
  const writer = createBank();
  const theirs = createValue(writer.store, 'late', { initial: 0 });
  const { replica } = await linked({}, writer, { store: createStore() });
  for (const n of [1, 2]) theirs.set(n);
  writer.notes.push('other');
  await caughtUp(replica);
  const mine = createValue(replica.store, 'late', { initial: -1 });
  await mine.send({ type: 'set', value: 4 });
  for (const version of [0, 1]) expectThrow(() => mine.snapshotAt(version), 'VERSION_GONE');
  expect([2, 3, 4].map((version) => mine.snapshotAt(version))).toEqual([2, 2, 4]);
});
