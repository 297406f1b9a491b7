import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Table } from '../../../src/tree/states/table.js';
import { range } from '../../support/helpers.js';

const entriesOf = (keys, value = 0) => keys.map((key) => ({ key, value }));
const emptyTable = () => Table.empty((key) => `${key}`, 4);

function expectSame(table, model) {
  expect(table.toEntries()).toEqual(model);
  const present = new Map(model.map((entry, index) => [entry.key, { ...entry, index }]));
  const probes = [...range(60), ...present.keys()];
  expect(probes.map((key) => [table.has(key), table.get(key), table.find(key)])).toEqual(
    probes.map((key) => [present.has(key), present.get(key)?.value, present.get(key)]),
  );
}

const edits = {
  insert(table, model, at, amount, value) {
    const index = at % (model.length + 1);
    const keys = range(amount, at % 300).filter((key) => !model.some((e) => e.key === key));
    table.insert(index, entriesOf(keys, value));
    model.splice(index, 0, ...entriesOf(keys, value));
  },
  remove(table, model, at, amount) {
    const index = at % (model.length + 1);
    table.remove(index, model.splice(index, amount).length);
  },
  replace(table, model, at, _, value) {
    if (model.length === 0) return;
    const index = at % model.length;
    model[index] = { ...model[index], value };
    table.replace(index, model[index]);
  },
  move(table, model, from, to) {
    if (model.length === 0) return;
    table.move(from % model.length, to % model.length);
    model.splice(to % model.length, 0, ...model.splice(from % model.length, 1));
  },
  compact: (table) => table.compact(),
};

test('forks that share their keys each agree with their own plain array', () => {
  const kinds = fc.constantFrom('fork', ...Object.keys(edits));
  const steps = fc.array(fc.tuple(kinds, fc.nat(), fc.nat(), fc.nat(50)), {
    maxLength: 60,
    size: 'max',
  });
  fc.assert(
    fc.property(steps, (program) => {
      const forks = [{ table: emptyTable(), model: [] }];
      program.forEach(([kind, which, at, amount], value) => {
        const { table, model } = forks[which % forks.length];
        if (kind === 'fork') forks.push({ table: table.fork(), model: [...model] });
        else edits[kind](table, model, at, amount, value);
      });
      for (const { table, model } of forks) expectSame(table, model);
    }),
  );
});

test('indexes stay right when insertions use up the room between two ranks', () => {
  const table = emptyTable();
  const model = [];
  for (const key of range(2000)) {
    table.insert(key >> 1, entriesOf([key]));
    model.splice(key >> 1, 0, ...entriesOf([key]));
  }
  expectSame(table, model);
});

test('old forks keep their order across base layouts, in whatever order they are read', () => {
  const table = Table.empty();
  const model = [];
  const held = [];
  for (const step of range(3000)) {
    const kind = step % 5 === 3 ? 'remove' : step % 7 === 6 ? 'move' : 'insert';
    edits[kind](table, model, step * 7919, kind === 'move' ? step : 1, step);
    if (step % 61 === 0) held.push({ table: table.fork(), model: [...model] });
  }
  for (const turn of range(held.length)) {
    const old = held[(turn * 17) % held.length];
    expectSame(old.table, old.model);
  }
  expectSame(table, model);
});

test('an iterator is not disturbed by a later fork that edits the order', () => {
  const table = emptyTable();
  for (const key of range(10)) table.insert(key, entriesOf([key]));
  const keys = table.iterate((key) => key);
  expect(keys.next().value).toBe(0);
  table.fork().remove(1, 1);
  expect([...keys]).toEqual(range(9, 1));
});

test('undefined and null are keys and values like any other', () => {
  const table = Table.empty();
  const entries = [undefined, null, {}].map((key) => ({ key, value: undefined }));
  table.insert(0, [...entriesOf(range(100)), ...entries]);
  table.remove(0, 100);
  table.compact();
  expectSame(table, entries);
});

test('an iterator carries on through a compaction', () => {
  const table = emptyTable();
  table.insert(0, entriesOf(range(200)));
  table.remove(0, 190);
  const keys = table.iterate((key) => key);
  expect(keys.next().value).toBe(190);
  table.compact();
  expect([...keys]).toEqual(range(9, 191));
});
