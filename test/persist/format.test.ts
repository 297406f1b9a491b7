import { readFileSync } from 'node:fs';
import { createList, createMap } from 'tidelog';
import { sqlite } from 'tidelog/sqlite';
import { expect, test } from 'vitest';
import { fileOf } from '../support/programs.js';
import { scratchPath, withDatabase } from './files.js';
import { declare, VERSION, write } from './fixtures/format-1.js';
import { oddValues, spell } from './odd-values.js';
import { launch } from './support.js';

const copyOfFixture = () => fileOf(readFileSync('test/persist/fixtures/format-1.db'));
const open = (path) => launch(sqlite(path), declare, { version: VERSION });

async function writtenNow() {
  const path = scratchPath();
  await write(sqlite(path));
  return path;
}

test.each([
  ['the format-1 fixture', copyOfFixture],
  ['the same data from this release', writtenNow],
])('%s opens with everything in place', async (_, create) => {
  const { store, items } = await open(await create());
  const late = { late: createList(store, 'late'), dropped: createList(store, 'dropped') };
  const all = { ...items, ...late, shapeless: createMap(store, 'shapeless') };
  const found = Object.entries(all).map(([name, one]) => [name, spell(one.toJSON())]);
  expect(Object.fromEntries(found)).toEqual({
    map: spell([
      [1, 'number'],
      ['1', undefined],
      ['__proto__', 'string'],
    ]),
    sorted: spell([
      [new Date(5), 'date'],
      [[2], 'array'],
    ]),
    list: spell([...oddValues(), ...oddValues()]),
    queue: spell(['b', 'a']),
    heap: spell([1, 3]),
    set: spell([2n, 'two']),
    bag: spell([['apple', 3]]),
    value: spell({ at: new Date(7) }),
    late: spell(['filled']),
    dropped: spell([]),
    shapeless: spell([['key', 'migrated']]),
  });
  const versions = [items.set, items.map, items.list].map((one) => one.snapshot().version);
  expect([store.version, ...versions]).toEqual([8, 1, 3, 6]);
  expect([items.heap.get(1), items.heap.get(2), items.heap.push(0).handle]).toEqual([1, 3, 4]);
});

test('the fixture takes further writes', async () => {
  const path = copyOfFixture();
  const { items, saved } = await open(path);
  items.queue.push('c');
  await saved.close();
  expect((await open(path)).items.queue.toArray()).toEqual(['b', 'a', 'c']);
});

test('the fixture holds every type of event and step', () => {
  const read = (db) => db.prepare('SELECT record FROM records').pluck().all().join();
  const text = withDatabase(copyOfFixture(), read);
  for (const type of 'start declare fill drop commit add update remove move'.split(' ')) {
    expect(text).toContain(`["${type}",`);
  }
});
