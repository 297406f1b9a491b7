/** What subscribers and histories of an optimistic store see when news arrives. */
import { createHistory, createList, createStore, defineCommand, view } from 'tidelog';
import { beforeEach, expect, test, vi } from 'vitest';
import { z } from 'zod';
import { expectThrow, range, record, survivors } from '../../support/helpers.js';
import { linked } from '../ports.js';
import { exchange, holdSlices, turn } from './network.js';
import { clientOf, createApp, overflow, pair } from './support.js';

const outline = ({ changes }) =>
  changes.map(({ type, value, previous }) => [type, value ?? previous]);

beforeEach(holdSlices);

test('confirming what was predicted makes no commit, and keeps items and snapshots', async () => {
  const { client } = await pair();
  client.cards.set('b', { title: 'B', votes: 0 });
  client.cards.update('a', (card) => void card.votes++);
  client.text.sort((a, b) => b.localeCompare(a));
  client.store.transact(() => [
    client.text.push({ n: 1 }),
    client.text.update(3, (item) => void item.n++),
  ]);
  client.vote('b');
  await turn();
  const before = [client.store.version, client.cards.snapshot(), client.text.snapshot()];
  await client.sync();
  const after = [client.store.version, client.cards.snapshot(), client.text.snapshot()];
  expect([client.link.snapshot().pending, after.map((one, at) => one === before[at])]).toEqual([
    0,
    [true, true, true],
  ]);
});

test("with nothing pending the writer's commits arrive one for one, and are not undoable", async () => {
  const { writer, client } = await pair();
  const commits = record(client.store.commits$, ({ label, origin, undoable }) => [
    label,
    origin,
    undoable,
  ]);
  writer.store.transact(() => writer.text.push('d'), { label: 'One', origin: 'server' });
  writer.text.push('e');
  await client.sync();
  expect(commits.values).toEqual([
    ['One', 'server', false],
    [undefined, undefined, false],
  ]);
  expect(client.history.snapshot().canUndo).toBe(false);
});

test('news under pending writes is one commit with only its net changes', async () => {
  const { writer, client } = await pair();
  client.text.push('a', 'a');
  client.text.push('a');
  client.cards.set('b', { title: 'B', votes: 0 });
  client.counts.increment('n');
  const card = client.cards.get('b');
  const convert = vi.fn((one) => one.title);
  view(client.cards).map(convert).subscribe(String);
  const commits = record(client.store.commits$, outline);
  writer.text.push('a');
  writer.cards.set('c', { title: 'C', votes: 0 });
  writer.counts.increment('n', 10);
  await exchange(client.down);
  expect(commits.values).toEqual([
    [
      ['add', 'a'],
      ['add', { title: 'C', votes: 0 }],
      ['update', 11],
    ],
  ]);
  await client.sync();
  expect([
    commits.values.length,
    client.cards.get('b') === card,
    convert.mock.calls.length,
  ]).toEqual([1, true, 3]);
});

test('a backlog that is confirmed as predicted runs no call again', async () => {
  const [writer, app] = [createApp(), createApp()];
  const work = vi.fn(() => app.counts.increment('n'));
  const count = defineCommand(app.store, 'count', z.undefined(), work);
  defineCommand(writer.store, 'count', z.undefined(), () => writer.counts.increment('n'));
  const client = await clientOf(writer, { app });
  for (const _ of range(2500)) {
    count();
    app.counts.update('n', (n) => n + 1);
  }
  await client.sync();
  expect([writer.counts.get('n'), work.mock.calls.length]).toEqual([5000, 2500]);
});

test.for(['confirmed', 'rebased', 'not yet rebased'])(
  'undo restores what a call really replaced, when it is %s',
  async (when) => {
    const { writer, client } = await pair();
    client.mode.set('B');
    client.counts.increment('n');
    writer.mode.set('C');
    writer.counts.increment('n', 10);
    if (when === 'confirmed') await client.sync();
    if (when === 'rebased') await exchange(client.down);
    const travel = async (direction) => {
      for (const _ of range(2)) expect(client.history[direction]().status).toBe('done');
      await client.sync();
      return [writer, client].map(({ mode, counts }) => `${mode.get()}${counts.get('n')}`);
    };
    expect([await travel('undo'), await travel('redo'), client.refused]).toEqual([
      ['C10', 'C10'],
      ['B11', 'B11'],
      [],
    ]);
  },
);

test('undo takes back only its own steps, through any number of rebases', async () => {
  const { writer, client } = await pair();
  const end = client.history.group('Type');
  for (const digit of range(4)) {
    client.text.insert(client.text.indexOf('b'), digit);
    client.text.push('x');
    writer.text.insert(0, 'x');
    writer.text.push('x');
    await (digit % 2 ? client.sync() : exchange(client.down));
  }
  end();
  client.text.move(client.text.indexOf('c'), 0);
  const results = range(3).map(() => client.history.undo());
  await client.sync();
  expect(results).toEqual([
    { status: 'done' },
    { status: 'done', label: 'Type' },
    { status: 'empty' },
  ]);
  expect([writer.read(), client.read()]).toEqual(['xxxxabcxxxx', 'xxxxabcxxxx']);
});

test('a refused write leaves every history, and the steps around it stay', async () => {
  const { writer, client } = await pair();
  const other = createHistory(client.store, { collections: [client.text] });
  const step = (label, work) => client.store.transact(work, { label });
  step('First', () => client.text.set(0, '1'));
  step('Refused', () => client.text.set(1, '2'));
  step('Last', () => client.text.set(2, '3'));
  writer.text.removeAt(1);
  await client.sync();
  for (const history of [client.history, other])
    expect(history.snapshot().undoLabels).toEqual(['Last', 'First']);
  range(2).map(() => client.history.undo());
  await client.sync();
  expect(writer.read()).toBe('ac');
});

test("the undo of a refused removal does not bring back another's", async () => {
  const { writer, client } = await pair();
  writer.text.moveTo(writer.jobs, 0);
  client.text.removeAt(0);
  client.history.undo();
  await client.sync();
  expect([writer.read(), client.read(), client.codes()]).toEqual([
    'bc',
    'bc',
    ['CONFLICT', 'CONFLICT'],
  ]);
  expect(client.history.snapshot()).toMatchObject({ canUndo: false, canRedo: false });
});

test('the undo of a group takes back the rest of it, if one of its writes is refused', async () => {
  const { writer, client } = await pair();
  const end = client.history.group();
  client.text.insert(0, 'x');
  client.cards.update('a', (card) => void card.votes++);
  end();
  client.history.undo();
  writer.cards.patch('a', { votes: 9 });
  await client.sync();
  expect([writer.read(), client.codes()]).toEqual(['abc', ['CONFLICT']]);
});

test('an undo that changes nothing here still takes back what the call does at the writer', async () => {
  const { writer, client } = await pair();
  client.mode.set('B');
  writer.mode.set('B');
  await exchange(client.down);
  client.history.undo();
  writer.mode.set('C');
  await client.sync();
  expect([writer.mode.get(), client.history.snapshot().canRedo]).toEqual(['C', true]);
});

test('an undo that is rebased while under way is confirmed as predicted', async () => {
  const { writer, client } = await pair();
  const { text, history } = client;
  const end = history.group();
  client.store.transact(() => [text.sort((a, b) => b.localeCompare(a)), text.removeAt(2)]);
  text.removeAt(1);
  end();
  history.undo();
  const changes = record(text.changes$).values;
  writer.counts.set('n', 1);
  await exchange(client.down);
  await client.sync();
  expect([changes, writer.read()]).toEqual([[], 'abc']);
});

test('an insertion keeps its place on top of an undo whose move is no change', async () => {
  const { writer, client } = await pair();
  client.store.transact(() => [client.text.move(1, 0), client.text.removeAt(1)]);
  await client.sync();
  client.history.undo();
  await turn();
  client.text.insert(0, 'x');
  writer.counts.set('n', 1);
  client.up.deliver();
  await client.sync();
  expect(writer.read()).toBe('xabc');
});

test('an undo that only moves past a pending removal survives a rebase', async () => {
  const { writer, client } = await pair();
  client.text.move(1, 0);
  await client.sync();
  client.store.transact(() => client.text.removeAt(1), { undoable: false });
  client.history.undo();
  const changes = record(client.text.changes$).values;
  writer.counts.set('n', 1);
  await exchange(client.down);
  await client.sync();
  expect([changes, client.read(), writer.read()]).toEqual([[], 'bc', 'bc']);
});

test("a group's writes cancel out, though some were confirmed in a rebase", async () => {
  const { writer, client } = await pair();
  const end = client.history.group();
  client.loose.set('k', { n: 1 });
  await turn();
  writer.loose.set('first', 1);
  client.up.deliver();
  await client.sync();
  client.loose.delete('k');
  client.text.push('d');
  end();
  await client.sync();
  writer.loose.set('k', { n: 2 });
  await client.sync();
  expect([client.history.undo().status, client.read()]).toEqual(['done', 'abc']);
});

test('a write and its undo that were given up here, and ran after all, leave no step', async () => {
  const { writer, client } = await pair();
  client.text.removeAt(1);
  client.history.undo();
  writer.text.push('d');
  overflow(writer);
  await exchange(client.down);
  await client.sync();
  expect([client.history.undo().status, client.read(), client.codes()]).toEqual([
    'empty',
    'abcd',
    [],
  ]);
});

test('a history survives a jump in a collection that none of its steps touches', async () => {
  const { writer, client } = await pair();
  const late = createList(client.store, 'late');
  client.text.push('d');
  await client.sync();
  createList(writer.store, 'late', { initial: [1] });
  await client.sync();
  client.history.undo();
  await client.sync();
  expect([late.toArray(), writer.read()]).toEqual([[1], 'abc']);
});

test('a command that only the writer could run gets its step when it is confirmed', async () => {
  const { writer, client } = await pair();
  writer.cards.set('b', { title: 'B', votes: 0 });
  client.vote('b', { label: 'Vote' });
  client.best.send({ type: 'push', value: 1 });
  await client.sync();
  expect([client.history.undo(), client.history.undo()]).toEqual([
    { status: 'done', label: 'Vote' },
    { status: 'empty' },
  ]);
  await client.sync();
  expect(writer.cards.get('b').votes).toBe(0);
});

test('settled writes are not kept', async () => {
  const [writer, client] = range(2).map(() => {
    const store = createStore({ retain: 0 });
    return { store, list: createList(store, 'list'), history: createHistory(store, { limit: 1 }) };
  });
  const { sync } = await clientOf(writer, { app: client });
  const references = [];
  for (const n of range(20)) {
    client.list.push({ n });
    references.push(new WeakRef(client.list.at(-1)));
    writer.list.insert(0, 'news');
    client.history.undo();
    await sync();
  }
  client.list.push('last');
  await sync();
  expect(await survivors(references)).toBe(0);
});

test('on a strict replica nothing can be undone, and the error names the option', async () => {
  const { writer, replica } = await linked();
  const history = createHistory(replica.store);
  writer.notes.push('theirs');
  await replica.notes.send({ type: 'push', items: ['mine'] });
  expect(history.snapshot()).toMatchObject({ canUndo: false, undoLabels: [] });
  expect(expectThrow(() => history.undo(), 'READ_ONLY').message).toContain('optimistic: true');
});
