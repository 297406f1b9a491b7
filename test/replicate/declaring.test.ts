/** Commands that declare collections, under `share`. */
import { createList, createMap, createStore, defineCommand } from 'tidelog';
import { expect, onTestFinished, test, vi } from 'vitest';
import { z } from 'zod';
import { contentOf, leftBy } from '../persist/support.js';
import { expectRejection, failure } from '../support/helpers.js';
import { createHub, group, join } from './hub.js';

const roomOf = (store) => createList(store, 'room');

async function withCommand(work, hub = createHub()) {
  const { banks } = await group(2, hub);
  const commands = banks.map((bank) => defineCommand(bank.store, 'open', z.string(), work(bank)));
  return { hub, banks, open: commands[1] };
}

const declaring =
  ({ store }) =>
  (text) =>
    void roomOf(store).push(text);
const remembering = ({ store }) => {
  let room = null;
  return (text) => {
    room ??= roomOf(store);
    room.push(text);
  };
};

async function expectRoom({ hub, banks }, items) {
  expect(roomOf(banks[1].store).toArray()).toEqual(items);
  expect(roomOf((await join(hub)).store).toArray()).toEqual(items);
  expect(await contentOf(hub.storage, roomOf)).toEqual(items);
}

test('a collection that a command declares and fills reaches every peer, and opens later', async () => {
  const shared = await withCommand(declaring);
  await shared.open('hi');
  await expectRoom(shared, ['hi']);
});

test.each([
  ['declares it each time', declaring],
  ['keeps it', remembering],
])('a command that %s takes effect once, though its first write fails', async (_, work) => {
  const shared = await withCommand(work);
  vi.spyOn(shared.hub.backend, 'append').mockRejectedValueOnce(failure);
  await shared.open('hi');
  await expectRoom(shared, ['hi']);
});

test('so does one that is run again to read a view, on a collection that was stored', async () => {
  const hub = createHub();
  const store = createStore();
  createList(store, 'room', { initial: ['old'] });
  await (await join(hub, { store })).peer.close();
  const shared = await withCommand(
    (bank) => () => declaring(bank)(`after ${bank.store.version}`),
    hub,
  );
  await Promise.all([shared.banks[1].pay(1), shared.open('')]);
  await expectRoom(shared, ['old', 'after 1']);
});

test('a second call that declares the same name fails, as on a plain store', async () => {
  const shared = await withCommand(declaring);
  await Promise.all([shared.open('hi'), expectRejection(shared.open('again'), 'DUPLICATE_KEY')]);
  await expectRoom(shared, ['hi']);
});

test('a call that writes to what a failed try declared cannot spoil the log', async () => {
  const { hub, banks } = await group(1);
  const [{ store }] = banks;
  let room = null;
  const enter = defineCommand(store, 'enter', z.undefined(), () => void room?.set('ann', 1));
  const open = defineCommand(store, 'open', z.undefined(), () => {
    room = createMap(store, 'room');
    room.set('ann', 2);
  });
  vi.spyOn(hub.backend, 'append').mockRejectedValueOnce(failure);
  await Promise.all([enter(), expectRejection(open(), 'DUPLICATE_KEY')]);
  expect(await contentOf(hub.storage, (own) => createMap(own, 'room'))).toEqual([['ann', 1]]);
});

test('a second try keeps the stored fields that the schema strips', async () => {
  const hub = createHub();
  const initial = [{ text: 'old', extra: 1 }];
  await leftBy((store) => createList(store, 'room', { initial }), undefined, hub.storage);
  const schema = z.object({ text: z.string() });
  const shared = await withCommand(
    ({ store }) =>
      (text) =>
        void createList(store, 'room', { schema }).push({ text }),
    hub,
  );
  vi.spyOn(hub.backend, 'append').mockRejectedValueOnce(failure);
  await shared.open('x'.repeat(1_100_000));
  await expect.poll(() => hub.storage.records[0]).toContain('["start",1,');
  expect((await contentOf(hub.storage, roomOf))[0]).toEqual(initial[0]);
});

test('a record that no reader could follow is never appended', async () => {
  const { hub, banks } = await group(1);
  const before = [...hub.storage.records];
  const clock = vi.spyOn(Date, 'now').mockReturnValue(Number.NaN);
  onTestFinished(() => clock.mockRestore());
  const { cause } = await expectRejection(banks[0].pay(1), 'CLOSED');
  expect([cause.message, hub.storage.records]).toEqual([
    expect.stringContaining('not written'),
    before,
  ]);
});
