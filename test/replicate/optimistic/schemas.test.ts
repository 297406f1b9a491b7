/** The writer's item may differ from the sender's, although nobody else has edited it. */
import { createHistory, createList, createStore } from 'tidelog';
import { beforeEach, expect, test } from 'vitest';
import { z } from 'zod';
import { holdSlices, turn } from './network.js';
import { clientOf } from './support.js';

const Old = z.object({ title: z.string() });
const New = Old.extend({ due: z.number().optional() });

function createApp(schema, initial) {
  const store = createStore();
  const list = createList(store, 'list', { schema, initial });
  return { store, list, history: createHistory(store) };
}

async function pairWith(theirs, mine, initial = []) {
  const writer = createApp(theirs, initial);
  return { writer, client: await clientOf(writer, { app: createApp(mine, []) }) };
}

beforeEach(holdSlices);

test.for([
  ['strips a field', New, Old, { title: 'a', due: 1 }],
  ['adds a field', undefined, Old.extend({ done: z.boolean().default(false) }), { title: 'a' }],
])('a store whose schema %s can remove the item', async ([, theirs, mine, item]) => {
  const { writer, client } = await pairWith(theirs, mine, [item]);
  client.list.removeAt(0);
  await client.sync();
  expect([client.codes(), writer.list.size]).toEqual([[], 0]);
});

test('a field that another store has added still stands in the way of a removal', async () => {
  const { writer, client } = await pairWith(New, New, [{ title: 'a' }]);
  client.list.removeAt(0);
  await turn();
  writer.list.update(0, (item) => ({ ...item, due: 1 }));
  await client.sync();
  expect([client.codes(), writer.list.size]).toEqual([['CONFLICT'], 1]);
});

test('edits and their undo keep a field that only the writer knows', async () => {
  const { writer, client } = await pairWith(New, Old);
  writer.list.push({ title: 'a', due: 1 });
  await client.sync();
  client.list.update(0, () => ({ title: 'b' }));
  await turn();
  client.list.update(0, () => ({ title: 'c' }));
  await client.sync();
  expect([client.codes(), writer.list.toArray()]).toEqual([[], [{ title: 'c', due: 1 }]]);
  client.history.undo();
  await client.sync();
  expect([client.codes(), writer.list.toArray()]).toEqual([[], [{ title: 'b', due: 1 }]]);
});

test('an edit can remove a field that its schema knows', async () => {
  const { writer, client } = await pairWith(New, New, [{ title: 'a', due: 1 }]);
  client.list.update(0, ({ title }) => ({ title }));
  await client.sync();
  expect(writer.list.toArray()).toEqual([{ title: 'a' }]);
});

test.for(['with', 'after'])(
  'a removal that is sent %s the push lands, though the item gets a fresh default there',
  async (when) => {
    let clock = 0;
    const Stamped = Old.extend({ createdAt: z.number().default(() => ++clock) });
    const { writer, client } = await pairWith(Stamped, Stamped);
    client.list.push({ title: 'a' });
    if (when === 'after') await turn();
    client.list.removeAt(0);
    await client.sync();
    expect([client.codes(), writer.store.version, writer.list.size]).toEqual([[], 2, 0]);
  },
);
