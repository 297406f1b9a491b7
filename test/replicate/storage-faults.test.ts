import { expect, onTestFinished, test, vi } from 'vitest';
import { expectRejection, failure, record } from '../support/helpers.js';
import { createHub, group, join, push, settle } from './hub.js';

test('a writer whose writes fail is reconnecting until one succeeds, though it can load', async () => {
  const {
    hub,
    banks: [writer],
  } = await group(1);
  const statuses = record(writer.peer.snapshot$, ({ status, error }) => [status, error?.cause]);
  vi.spyOn(hub.backend, 'append').mockRejectedValueOnce(failure).mockRejectedValueOnce(failure);
  expect(await writer.pay(1)).toBe(99);
  await settle();
  expect(statuses.values).toEqual([
    ['live', undefined],
    ['reconnecting', failure],
    ['live', undefined],
  ]);
  expect(Object.keys(writer.peer.snapshot())).toEqual(['status', 'isWriter']);
});

test('storage that has no room for a checkpoint still takes commits, and is compacted later', async () => {
  const {
    hub,
    banks: [writer],
  } = await group(1);
  const checkpoint = vi.spyOn(hub.backend, 'checkpoint').mockRejectedValue(failure);
  await push(writer, 'x'.repeat(1_100_000));
  expect([await writer.pay(1), checkpoint.mock.calls.length]).toEqual([99, 1]);
  checkpoint.mockRestore();
  await push(writer, 'x'.repeat(1_200_000));
  await writer.pay(1);
  expect(hub.storage.records[0]).toContain('["start",3,');
});

test('writers that lose their turn to every checkpoint still answer sends, and stop trying', async () => {
  const { hub, banks } = await group(2);
  let writer = 0;
  const checkpoint = vi.spyOn(hub.backend, 'checkpoint').mockImplementation(async () => {
    hub.member(writer).onElection(false);
    writer = 1 - writer;
    hub.member(writer).onElection(true);
    await settle();
    return false;
  });
  await push(banks[0], 'x'.repeat(1_100_000));
  for (const left of [99, 98, 97, 96]) expect(await banks[1].pay(1)).toBe(left);
  expect(checkpoint.mock.calls.length).toBe(2);
});

test('a peer asks to take over from a silent writer, and waits twice as long each time', async () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'Date'], now: 0 });
  onTestFinished(() => vi.useRealTimers());
  const hub = createHub();
  const { join: joinHub } = hub.backend;
  const seconds = [];
  hub.backend.join = (...args) => ({
    ...joinHub(...args),
    takeOver: () => seconds.push(Date.now() / 1000),
  });
  const paid = (await join(hub)).pay(1);
  await vi.advanceTimersByTimeAsync(24_000);
  hub.member(0).onElection(true);
  expect([await paid, seconds]).toEqual([99, [3, 9, 21]]);
  await vi.advanceTimersByTimeAsync(60_000);
  expect(seconds).toHaveLength(3);
});

test('a writer whose loads take longer than its wait for an answer still runs its sends', async () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  onTestFinished(() => vi.useRealTimers());
  const { hub, banks } = await group(1);
  hub.backend.load = () => new Promise((done) => setTimeout(done, 5000)).then(hub.storage.load);
  hub.member(0).onRecords([]);
  void banks[0].pay(1);
  await vi.advanceTimersByTimeAsync(5500);
  await settle();
  expect(banks[0].accounts.get('a')).toBe(99);
});

test('a peer that reconnects to another history closes, and shows nothing of it', async () => {
  const [ours, theirs] = [await group(1), await group(1)];
  const [bank] = ours.banks;
  await push(bank, 'ours');
  for (const note of ['theirs', 'theirs too']) await push(theirs.banks[0], note);
  const member = ours.hub.member(0);
  member.onConnection(false);
  const { revision, records } = theirs.hub.storage;
  Object.assign(ours.hub.storage, { revision, records });
  member.onConnection(true);
  member.onRecords(records.slice(-1));
  await settle();
  expect([bank.notes.toArray(), bank.peer.snapshot().error?.code]).toEqual([['ours'], 'STORAGE']);
});

test('closing gives up the election without waiting for a write that hangs', async () => {
  const {
    hub,
    banks: [writer],
  } = await group(1);
  const append = vi.spyOn(hub.backend, 'append').mockReturnValue(new Promise(() => undefined));
  const rejected = expectRejection(writer.pay(1), 'CLOSED');
  await settle();
  await Promise.all([writer.peer.close(), rejected]);
  expect([append.mock.calls.length, hub.members.size]).toEqual([1, 0]);
});
