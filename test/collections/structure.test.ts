import { createHistory, createMap, createStore } from 'tidelog';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { isSameInCommonFields } from '../../src/merge/fields.js';
import { launch, leftBy, mapOf } from '../persist/support.js';
import { caughtUp, linked } from '../replicate/ports.js';

function nodeSchema(extra) {
  const schema = z.object({
    name: z.string(),
    ...extra,
    get links() {
      return z.array(schema);
    },
  });
  return schema;
}

function ring(name = 'a') {
  const node = { name, links: [] };
  node.links.push({ name: 'b', links: [node] }, node);
  return node;
}

const withDefault = () => nodeSchema({ rank: z.number().default(0) });

test('a circular item that a schema leaves alone is stored as it is', () => {
  const [map, item] = [createMap(createStore(), 'map', { schema: nodeSchema() }), ring()];
  map.set('a', item);
  expect(map.get('a')).toBe(item);
});

test('a circular item that a schema completes is still circular', () => {
  const map = createMap(createStore(), 'map', { schema: withDefault(), initial: [['a', ring()]] });
  const item = map.get('a');
  expect([item.rank, item.links[0].rank]).toEqual([0, 0]);
  expect(item.links[1]).toBe(item);
});

test('a circular item can be edited, and the edit undone past a later one', () => {
  const store = createStore();
  const schema = withDefault();
  const map = createMap(store, 'map', { schema, initial: [['a', ring()]] });
  const history = createHistory(store);
  map.update('a', (draft) => void Object.assign(draft, { name: 'z' }));
  store.transact(() => map.patch('a', { rank: 1 }), { undoable: false });
  history.undo();
  expect(map.get('a')).toMatchObject({ name: 'a', rank: 1 });
});

test('a stored circular item gains a new default, and stays circular', async () => {
  const backend = await leftBy(mapOf({ schema: nodeSchema() }), (map) => map.set('a', ring()));
  await leftBy(mapOf({ schema: withDefault() }), undefined, backend);
  const item = (await launch(backend)).items.get('a');
  expect(item.rank).toBe(0);
  expect(item.links[0].links[0]).toBe(item);
});

test('a replica can follow and patch a circular item', async () => {
  const [writer, replica] = [createStore(), createStore()].map((store) => ({
    store,
    items: mapOf({ schema: withDefault() })(store),
  }));
  await linked({}, writer, replica);
  writer.items.set('a', ring());
  await caughtUp(replica);
  await replica.items.send({ type: 'patch', key: 'a', fields: { rank: 2 } });
  expect(replica.items.get('a').rank).toBe(2);
});

test('circular items agree unless a field that both have differs', () => {
  expect(isSameInCommonFields(ring(), Object.assign(ring(), { rank: 1 }))).toBe(true);
  expect(isSameInCommonFields(ring(), ring('z'))).toBe(false);
});
