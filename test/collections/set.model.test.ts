import fc from 'fast-check';
import { createSet } from 'tidelog';
import { expect, test } from 'vitest';
import { checkItems, checkKind, OTHER, Refusal } from '../support/checker.js';

const odd = ['a', 'A', 'b', 'B', '1', '__proto__', Number.NaN, undefined, { id: 1 }];
const item = fc.oneof(fc.nat(4), fc.nat(150), fc.constantFrom(...odd));
const items = fc.oneof(
  fc.array(item, { maxLength: 4 }),
  fc.array(item, { maxLength: 90, size: 'max' }),
);
const normalizeKey = (value) => (typeof value === 'string' ? value.toLowerCase() : value);

// The model is a Map from the normalised item to its first spelling.
const add = (set, value) => !set.has(normalizeKey(value)) && !!set.set(normalizeKey(value), value);

function addAll(set, values) {
  for (const value of values) add(set, value);
}

const writes = {
  add: { args: [item], fields: ['value'], model: add },
  addAll: { args: [items], fields: ['items'], model: addAll },
  delete: {
    args: [item],
    fields: ['value'],
    model: (set, value) => set.delete(normalizeKey(value)),
  },
  removeWhere: {
    args: [fc.nat(3).map((n) => (value) => value % 4 === n)],
    model: (set, matches) => [...set].filter(([k, v]) => matches(v) && set.delete(k)).length,
  },
  moveTo: {
    args: [fc.constant(OTHER), item],
    fields: ['target', 'value'],
    model: (set, target, value) => {
      const key = normalizeKey(value);
      if (!set.has(key)) throw new Refusal('NOT_FOUND');
      if (!add(target, set.get(key))) throw new Refusal('DUPLICATE_KEY');
      set.delete(key);
      return target.get(key);
    },
  },
  clear: { weight: 1, args: [], fields: [], model: (set) => set.clear() },
};

function checkReads(reader, set) {
  const probes = [...odd, 0, 1, 77];
  checkItems(reader, [...set.values()]);
  expect(probes.map((value) => [reader.has(value), reader.get(value)])).toEqual(
    probes.map(normalizeKey).map((key) => [set.has(key), set.get(key)]),
  );
}

test('a set agrees with a plain model under every write', () =>
  checkKind({
    create: (store, name, initial) => createSet(store, name, { initial, normalizeKey }),
    initial: items,
    model: (initial) => {
      const set = new Map();
      addAll(set, initial);
      return set;
    },
    copy: (set) => new Map(set),
    pairsOfModel: (set) => Array.from(set.values(), (value) => [value, value]),
    writes,
    checkReads,
    checkSnapshot: checkReads,
  }));
