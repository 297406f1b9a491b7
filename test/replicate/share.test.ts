import { stringify } from 'devalue';
import fc from 'fast-check';
import { createList, createStore, defineCommand } from 'tidelog';
import { persist } from 'tidelog/persist';
import { share } from 'tidelog/replicate';
import { expect, onTestFinished, test, vi } from 'vitest';
import { z } from 'zod';
import { MAX_SENDERS } from '../../src/sync/receipts.js';
import { deferred, expectRejection, expectThrow, range, record } from '../support/helpers.js';
import { createBank } from './bank.js';
import { createHub, group, join, push, settle } from './hub.js';
import { caughtUp, linked } from './ports.js';

test('whatever is lost, and whoever thinks it is the writer, each send runs once and in order', async () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  onTestFinished(() => vi.useRealTimers());
  const action = fc.constantFrom(
    'send',
    'send',
    'big',
    'elect',
    'depose',
    'cut',
    'mend',
    'turn',
    'turn',
    'wait',
  );
  const steps = fc.array(fc.tuple(action, fc.nat(2)), { maxLength: 60, size: 'max' });
  const faults = fc.array(fc.nat(3), { maxLength: 300, size: 'max' });
  await fc.assert(
    fc.asyncProperty(steps, faults, async (program, draws) => {
      let pending = [];
      const { hub, banks } = await group(
        3,
        createHub(() => pending.pop() === 0),
      );
      pending = [...draws];
      const shown = banks.map(({ notes }) =>
        record(notes.snapshot$, (all) => all.map(({ id }) => id)),
      );
      const sent = [];
      let resolved = 0;
      for (const [name, index] of program) {
        if (name === 'send' || name === 'big') {
          const id = `${index} ${String(sent.length).padStart(2, '0')}`;
          sent.push(id);
          void push(banks[index], { id, padding: name === 'big' ? 'x'.repeat(300_000) : '' }).then(
            () => {
              if (banks[index].notes.find((note) => note.id === id)) resolved++;
            },
          );
        } else if (name === 'wait') await vi.advanceTimersByTimeAsync(2000);
        else if (name === 'turn') await settle(1);
        else if (name === 'cut' || name === 'mend') hub.member(index).onConnection(name === 'mend');
        else hub.member(index).onElection(name === 'elect');
      }
      pending = [];
      for (const member of hub.members) member.onConnection(true);
      for (const index of range(3)) hub.member(index).onElection(index === 0);
      for (const _ of range(3)) {
        await vi.advanceTimersByTimeAsync(2000);
        await settle(30);
      }
      expect(resolved).toBe(sent.length);
      // A peer that waits for nothing learns of a lost record only from the next.
      for (const member of hub.members) member.onRecords([]);
      await settle();

      const final = shown[0].values.at(-1);
      for (const index of range(3)) {
        const isOwn = (id) => id.startsWith(`${index} `);
        expect(final.filter(isOwn)).toEqual(sent.filter(isOwn));
        expect([banks[index].store.version, shown[index].values.at(-1)]).toEqual([
          sent.length,
          final,
        ]);
        for (const ids of shown[index].values) expect(ids).toEqual(final.slice(0, ids.length));
      }
      await Promise.all(banks.map(({ peer }) => peer.close()));
    }),
  );
});

test('the writer shows a commit, and resolves its send, only once it is durable', async () => {
  const {
    hub,
    banks: [writer],
  } = await group(1);
  const gate = deferred();
  const { append } = hub.backend;
  hub.backend.append = (...args) => gate.promise.then(() => append(...args));
  const resolved = vi.fn();
  const paid = writer.pay(1).then(resolved);
  await settle();
  expect([writer.store.version, writer.accounts.get('a'), resolved.mock.calls]).toEqual([
    0,
    100,
    [],
  ]);
  expectThrow(() => writer.accounts.set('a', 1), 'READ_ONLY');
  gate.resolve();
  await paid;
  expect([resolved.mock.calls, writer.peer.snapshot()]).toEqual([
    [[99]],
    { status: 'live', isWriter: true },
  ]);
});

test('calls that are made durable together fail alone, and see each other, through views too', async () => {
  const {
    banks: [writer, reader],
  } = await group(2);
  const outcomes = await Promise.allSettled([
    reader.pay(60),
    reader.pay(60),
    reader.leak(),
    reader.pay(40),
  ]);
  expect(outcomes.map(({ value, reason }) => reason?.code ?? value)).toEqual([
    40,
    'POOR',
    'INVALID_VALUE',
    0,
  ]);
  await Promise.all(range(3).map(() => reader.noteCount()));
  expect([writer.notes.toArray(), writer.store.version]).toEqual([[0, 1, 2], 5]);
});

test('compaction bounds the log, resets no peer that keeps up, and keeps what the writer lacks', async () => {
  const hub = createHub();
  const newer = createBank();
  createList(newer.store, 'extra', { initial: ['kept'] });
  await (await share(newer.store, hub.backend)).close();
  const {
    banks: [, reader],
  } = await group(2, hub);
  const commits = record(reader.store.commitsSince(0));
  await push(reader, '');
  for (const serial of range(100))
    await reader.notes.send({ type: 'set', index: 0, value: String(serial).padEnd(100_000) });
  expect([commits.values.length, commits.error]).toEqual([101, undefined]);
  expect(hub.storage.records.join('').length).toBeLessThan(1_500_000);
  const late = await join(hub);
  expect([late.state(), createList(late.store, 'extra').toArray()]).toEqual([
    reader.state(),
    ['kept'],
  ]);
});

test('old senders are forgotten, and a send that may be among theirs never runs again', async () => {
  // On a slow machine the sleeper would otherwise wake up by itself, to repeat its send.
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  onTestFinished(() => vi.useRealTimers());
  const {
    hub,
    banks: [writer, sleeper],
  } = await group(2);
  const member = hub.member(1);
  const posts = vi.spyOn(hub.member(0), 'onPost');
  hub.members.delete(member);
  const doubtful = push(sleeper, 'once');
  await settle();
  const [post] = posts.mock.calls[0];
  const call = stringify([{ collection: 'notes', type: 'removeAt', index: 9 }]);
  for (const wave of range(5)) {
    for (const serial of range(MAX_SENDERS)) {
      const since = hub.storage.revision;
      hub
        .member(0)
        .onPost(
          JSON.stringify({ sender: `${wave} ${serial}`, since, known: 0, first: 1, calls: [call] }),
        );
    }
    await settle();
  }
  await push(writer, 'x'.repeat(1_000_000));
  await settle(30);
  expect(hub.storage.records[0].match(/"handled"/g).length).toBe(MAX_SENDERS);
  hub.member(0).onPost(post);
  hub.members.add(member);
  member.onRecords([]);
  await expectRejection(doubtful, 'VERSION_GONE');
  await push(sleeper, 'again');
  expect(sleeper.notes.map((note) => note.slice(0, 5))).toEqual(['once', 'xxxxx', 'again']);
});

test('junk in the inbox is dropped, or answered with an error', async () => {
  const {
    hub,
    banks: [writer],
  } = await group(1);
  const post = { sender: 'x', since: 9, known: 0, first: 1, calls: ['junk'] };
  const junk = [
    undefined,
    7,
    '',
    '{',
    'null',
    ...[post, { ...post, first: 0 }, { ...post, calls: [1] }].map((one) => JSON.stringify(one)),
  ];
  for (const text of junk) hub.member(0).onPost(text);
  expect(await writer.pay(1)).toBe(99);
  expect(hub.storage.records.join()).toContain('INVALID_MESSAGE');
});

test('a post whose calls would be numbered past the safe integers is dropped', async () => {
  const {
    hub,
    banks: [writer],
  } = await group(1);
  const last = Number.MAX_SAFE_INTEGER;
  hub
    .member(0)
    .onPost(JSON.stringify({ sender: 'x', since: 9, known: last, first: last, calls: ['', ''] }));
  expect(await writer.pay(1)).toBe(99);
});

test('an error that cannot even be read fails its own send alone', async () => {
  const {
    banks: [writer],
  } = await group(1);
  const fail = defineCommand(writer.store, 'fail', z.undefined(), () => {
    throw Object.assign(new Error(), { message: Object.create(null) });
  });
  await expect(fail()).rejects.toThrow('cannot be sent');
  expect(await writer.pay(1)).toBe(99);
});

test('a collection that is declared later is stored by the writer, whose initial prevails', async () => {
  const { banks } = await group(2);
  const [, mine] = banks.map(({ store }, index) => createList(store, 'late', { initial: [index] }));
  await mine.send({ type: 'push', items: [9] });
  expect(mine.toArray()).toEqual([0, 9]);
});

test('a peer can serve a replica, and persist can open and migrate the same log', async () => {
  const {
    hub,
    banks: [writer, reader],
  } = await group(2);
  const { replica } = await linked({}, reader);
  expect(await replica.pay(5)).toBe(95);
  await caughtUp(replica);
  expect(replica.state()).toEqual(writer.state());

  const next = createBank();
  await (await persist(next.store, hub.backend, { version: 2, migrate: (data) => data })).close();
  expect(next.state()).toEqual(writer.state());
  await settle();
  expect(reader.peer.snapshot()).toMatchObject({ status: 'closed', error: { code: 'STORAGE' } });
  expect((await join(hub)).state()).toEqual(writer.state());
});

test('a peer whose storage has lost confirmed commits closes, rather than diverge', async () => {
  const {
    hub,
    banks: [writer],
  } = await group(1);
  const { revision, records } = hub.storage;
  await writer.pay(1);
  Object.assign(hub.storage, { revision, records });
  const { cause } = await expectRejection(writer.pay(1), 'CLOSED');
  expect([cause.code, writer.peer.snapshot().status]).toEqual(['STORAGE', 'closed']);
});

test('its status follows the connection, and closing rejects what is under way', async () => {
  const {
    hub,
    banks: [, reader],
  } = await group(2);
  const statuses = record(reader.peer.snapshot$, ({ status }) => status);
  for (const isUp of [false, true]) hub.member(1).onConnection(isUp);
  await settle();
  hub.member(0).onElection(false);
  const rejected = expectRejection(reader.pay(1), 'CLOSED');
  await settle();
  await Promise.all([reader.peer.close(), rejected]);
  expect([statuses.values, hub.members.size]).toEqual([
    ['live', 'reconnecting', 'live', 'closed'],
    1,
  ]);
});

test('a store with commits can be shared only into empty storage, and only once', async () => {
  const hub = createHub();
  const [first, second] = [createBank(), createBank()];
  for (const bank of [first, second]) await bank.pay(1);
  await join(hub, first);
  await expectRejection(share(second.store, hub.backend), 'CONFLICT');
  await expectRejection(share(first.store, hub.backend), 'INVALID_ARGUMENT');
  await expectRejection(share(createStore(), hub.storage), 'INVALID_ARGUMENT');
  expect((await join(hub)).state()).toEqual(first.state());
});
