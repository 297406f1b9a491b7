/** How each write of an optimistic store travels, and what becomes of it. */
import { connect, serve } from 'tidelog/replicate';
import { beforeEach, expect, test, vi } from 'vitest';
import { expectRejection, expectThrow, record } from '../../support/helpers.js';
import { createChannel } from '../ports.js';
import { holdSlices, turn } from './network.js';
import { createApp, OPTIMISTIC, pair } from './support.js';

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
    [
      [
        'tidelog: the write "Wipe" was refused. Subscribe to refused$ to handle it.',
        expect.objectContaining({ code: 'FORBIDDEN' }),
      ],
    ],
  ]);
  logged.mockRestore();
});
