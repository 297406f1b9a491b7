/** How each write of an optimistic store travels, and what becomes of it. */
import { createMap, defineCommand } from 'tidelog';
import { persist } from 'tidelog/persist';
import { connect, serve } from 'tidelog/replicate';
import { beforeEach, expect, test, vi } from 'vitest';
import { z } from 'zod';
import { expectRejection, expectThrow, range, record } from '../../support/helpers.js';
import { memoryBackend } from '../../support/memory-backend.js';
import { createChannel } from '../ports.js';
import { holdSlices, turn } from './network.js';
import { clientOf, createApp, OPTIMISTIC, overflow, pair } from './support.js';

beforeEach(holdSlices);

test('a write shows at once, and is pending until the writer has it', async () => {
  const { writer, client } = await pair();
  const statuses = record(client.link.snapshot$, ({ pending }) => pending);
  client.cards.update('a', (card) => void card.votes++);
  client.text.push('d');
  const flushed = vi.fn();
  client.link.flush().then(flushed);
  await turn();
  expect([client.read(), writer.read(), flushed.mock.calls]).toEqual(['abcd', 'abc', []]);
  await client.sync();
  expect([writer.read(), writer.cards.get('a').votes, flushed.mock.calls.length]).toEqual([
    'abcd',
    6,
    1,
  ]);
  expect([statuses.values, client.link.snapshot()]).toEqual([
    [0, 1, 2, 0],
    { status: 'live', pending: 0 },
  ]);
});

test('calls run on what others left', async () => {
  const { writer, client } = await pair();
  for (const [app, mark] of [
    [writer, 'w'],
    [client, 'c'],
  ]) {
    app.mode.set(mark);
    app.counts.increment('n');
    app.cards.patch('a', { title: mark });
    app.text.push(mark);
    app.jobs.unshift(mark);
    app.bag.add('x', 2);
    app.tags.addAll(['both', mark].values());
    app.sorted.setAll(new Map([[1, mark]]).entries());
  }
  await client.sync();
  for (const app of [writer, client]) {
    const { mode, counts, cards, jobs, bag, tags, sorted } = app;
    expect([mode.get(), counts.get('n'), cards.get('a').title, app.read()]).toEqual([
      'c',
      2,
      'c',
      'abcwc',
    ]);
    expect([jobs.toArray(), bag.count('x'), tags.toArray(), sorted.get(1)]).toEqual([
      ['c', 'w'],
      4,
      ['both', 'w', 'c'],
      'c',
    ]);
  }
  expect(client.refused).toEqual([]);
});

test('a call is sent as it was made, though the caller goes on to change its objects', async () => {
  const { writer, client } = await pair();
  const [fields, card, items] = [{ title: 'patched' }, { title: 'set', votes: 0, extra: 1 }, ['d']];
  const pairs = [['k', 1]];
  client.cards.patch('a', fields);
  client.cards.set('b', card);
  client.jobs.pushAll(items);
  client.sorted.setAll(pairs);
  fields.title = card.title = items[0] = pairs[0][1] = 'changed';
  await client.sync();
  expect([...writer.cards.values()].map(({ title }) => title)).toEqual(['patched', 'set']);
  expect([writer.jobs.toArray(), writer.sorted.get('k')]).toEqual([['d'], 1]);
});

test('a method that fails here or changes nothing is not sent, and a send is', async () => {
  const { writer, client } = await pair();
  writer.cards.set('b', { title: 'B', votes: 0 });
  expectThrow(() => client.cards.patch('b', { title: 'method' }), 'NOT_FOUND');
  client.cards.delete('b');
  expect(client.link.snapshot().pending).toBe(0);
  const votes = client.vote('b');
  const missing = expectRejection(client.vote('z'), 'NOT_FOUND');
  await client.sync();
  await missing;
  expect([await votes, client.cards.get('b'), client.refused]).toEqual([
    1,
    { title: 'B', votes: 1 },
    [],
  ]);
});

test('an edit merges with changes to other fields, and follows its items', async () => {
  const { writer, client } = await pair();
  writer.cards.patch('a', { votes: 9 });
  writer.text.splice(0, 0, 'x', 'y');
  client.cards.update('a', (card) => void Object.assign(card, { title: 'Mine' }));
  client.text.set(1, 'B');
  client.text.move(2, 1);
  await client.sync();
  expect([writer.cards.get('a'), writer.read(), client.read()]).toEqual([
    { title: 'Mine', votes: 9 },
    'xyacB',
    'xyacB',
  ]);
});

test.for(['the writer', 'the sender'])(
  'an edit that conflicts at %s is refused whole, as are those that built on it',
  async (side) => {
    const { writer, client } = await pair();
    const vote = (card) => void card.votes++;
    if (side === 'the sender') client.mode.set('keeps the link busy');
    await turn();
    writer.cards.update('a', vote);
    client.store.transact(() => [client.text.insert(0, '!'), client.cards.update('a', vote)], {
      label: 'Vote',
    });
    client.cards.update('a', vote);
    client.cards.update('a', (card) => void Object.assign(card, { title: 'Kept' }));
    client.text.push('d');
    await client.sync();
    expect(client.codes()).toEqual(['CONFLICT', 'CONFLICT']);
    expect(client.refused[0]).toMatchObject({
      label: 'Vote',
      changes: [
        { collection: 'text', type: 'add', value: '!' },
        { collection: 'cards', type: 'update', key: 'a', value: { votes: 6 } },
      ],
    });
    for (const app of [writer, client]) {
      expect([app.read(), app.cards.get('a')]).toEqual(['abcd', { title: 'Kept', votes: 6 }]);
    }
  },
);

test.for([false, true])(
  'what is typed after a push stays behind it (rebased first: %s)',
  async (isRebased) => {
    const { writer, client } = await pair();
    if (isRebased) client.mode.set('keeps the link busy');
    await turn();
    writer.text.push('X');
    client.text.push('1', '2');
    client.text.insert(5, '3');
    client.text.insert(4, '-');
    client.text.set(3, 'one');
    await client.sync();
    expect([writer.read(), client.read(), client.refused]).toEqual([
      'abcXone-23',
      'abcXone-23',
      [],
    ]);
  },
);

test.for([
  ['a removal', (text) => [text.move(0, 1), text.removeAt(0)], 'cxa'],
  ['nothing', (text) => [text.insert(1, '!'), text.move(0, 1), text.removeAt(0)], 'bxac'],
  ['an insertion', (text) => [text.set(0, 'A'), text.insert(0, '!'), text.move(1, 0)], '!xAbc'],
])('edits can follow a transaction whose move comes to %s', async ([, work, expected]) => {
  const { writer, client } = await pair();
  client.store.transact(() => work(client.text));
  await turn();
  client.text.move(0, 1);
  client.text.insert(1, 'x');
  await client.sync();
  expect([client.codes(), writer.read()]).toEqual([[], expected]);
});

test('an edit never lands on an item that a command added in place of the predicted one', async () => {
  const { writer, client } = await pair();
  await writer.ticket();
  client.ticket();
  client.text.removeAt(3);
  await client.sync();
  expect([writer.read(), client.read(), client.codes()]).toEqual([
    'abc#1#2',
    'abc#1#2',
    ['CONFLICT'],
  ]);
});

test('an edit lands on the item of an earlier set, though another added that key first', async () => {
  const { writer, client } = await pair();
  writer.cards.set('b', { title: 'Theirs', votes: 1 });
  client.cards.set('b', { title: 'Mine', votes: 0 });
  client.cards.update('b', (card) => void card.votes++);
  await client.sync();
  expect([writer.cards.get('b'), client.refused]).toEqual([{ title: 'Mine', votes: 1 }, []]);
});

test('items with bytes, Dates and URLs can be edited and removed', async () => {
  const { writer, client } = await pair();
  const item = () => ({ bytes: new Uint8Array([1, 2]), at: new Date(5), url: new URL('a:b') });
  writer.loose.setAll([
    ['kept', item()],
    ['gone', item()],
  ]);
  await client.sync();
  client.loose.update('kept', (draft) => ({ ...draft, bytes: new Uint8Array([3]) }));
  client.loose.removeWhere((_, key) => key === 'gone');
  await client.sync();
  expect([[...writer.loose.values()].map(({ bytes }) => [...bytes]), client.refused]).toEqual([
    [[3]],
    [],
  ]);
});

test('updateAsync and getOrLoad travel as edits', async () => {
  const { writer, client } = await pair();
  await client.cards.updateAsync('a', async (card) => ({ ...card, votes: 7 }));
  await client.counts.getOrLoad('n', async () => 3);
  await client.sync();
  expect([writer.cards.get('a').votes, writer.counts.get('n')]).toEqual([7, 3]);
});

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

test('a refusal that nobody subscribes to goes to the console', async () => {
  const logged = vi.spyOn(console, 'error').mockImplementation(() => undefined);
  const [writer, app] = [createApp(), createApp()];
  const { port1, port2 } = createChannel();
  serve(writer.store, port1, { ...OPTIMISTIC, accept: () => false });
  const link = await connect(app.store, port2, OPTIMISTIC);
  app.store.transact(() => app.text.clear(), { label: 'Wipe' });
  await link.flush();
  expect([app.read(), logged.mock.calls]).toEqual([
    'abc',
    [[expect.stringContaining('"Wipe"'), expect.objectContaining({ code: 'FORBIDDEN' })]],
  ]);
  logged.mockRestore();
});

test.for(['link', 'store', 'link, inside a transaction'])(
  'closing the %s reports each write that has no answer',
  async (what) => {
    const { client } = await pair();
    const { link, store } = client;
    const refusals = record(link.refused$);
    client.text.push('d');
    const waits = [client.vote('a'), link.flush()].map((wait) => expectRejection(wait, 'CLOSED'));
    if (what === 'store') store.close();
    else if (what === 'link') link.close();
    else store.transact(() => link.close());
    await Promise.all([...waits, expectRejection(link.flush(), 'CLOSED')]);
    expect([client.codes(), refusals.completed, link.snapshot().status]).toEqual([
      ['CLOSED'],
      true,
      'closed',
    ]);
    expect([client.read(), client.history.snapshot().canUndo]).toEqual([
      what === 'store' ? 'abcd' : 'abc',
      false,
    ]);
    expectThrow(() => client.text.push('e'), 'CLOSED');
  },
);

test('a transaction that closes the link throws, and changes nothing', async () => {
  const { client } = await pair();
  client.text.push('d');
  const work = () => [client.text.insert(0, 'x'), client.link.close()];
  expectThrow(() => client.store.transact(work), 'CLOSED');
  await turn();
  expect([client.read(), client.codes()]).toEqual(['abc', ['CLOSED']]);
});

test('a store that connects again uses no version twice', async () => {
  const { writer, client } = await pair();
  for (const letter of 'xyz') client.text.push(letter);
  client.link.close();
  const { version } = client.store;
  await clientOf(writer, { app: client });
  for (const letter of '123456') client.text.push(letter);
  expect(client.store.version).toBe(version + 7);
  expectThrow(() => client.text.snapshotAt(version), 'VERSION_GONE');
});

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

test('a subscriber that answers each commit with a send is stopped', async () => {
  const { client } = await pair({ app: createApp({ chainLimit: 5 }) });
  const grow = defineCommand(client.store, 'grow', z.undefined(), () => client.text.push('x'));
  const codes = [];
  client.text.changes$.subscribe(() => grow().catch(({ code }) => codes.push(code)));
  client.text.push('x');
  await turn();
  expect([codes, client.text.size]).toEqual([['RUNAWAY'], 8]);
});
