import fc from 'fast-check';
import { createMap, createSortedMap } from 'tidelog';
import { expect, test } from 'vitest';
import { checkItems, checkKind, OTHER, Refusal } from '../support/checker.js';

// In the default order, which puts all of them after the other keys.
const oddKeys = ['1', '__proto__', 'toString', [1], null, undefined, Number.NaN];
const rank = (k) => (Number.isInteger(k) ? k : 1000 + oddKeys.findIndex((o) => Object.is(o, k)));
const key = fc.oneof(fc.nat(5), fc.nat(150), fc.constantFrom(...oddKeys));
// Equal objects are the same object, so that the checker can tell a no-op by equality.
const objects = [0, 1, 2].map((n) => ({ n }));
const value = fc.oneof(fc.nat(3), fc.constantFrom(undefined, Number.NaN, ...objects));
const entries = fc.oneof(
  fc.array(fc.tuple(key, value), { maxLength: 4 }),
  fc.array(fc.tuple(key, value), { maxLength: 90, size: 'max' }),
);
const next = (item) => (typeof item === 'number' ? item + 1 : 0);

function existing(map, k) {
  if (!map.has(k)) throw new Refusal('NOT_FOUND');
  return map.get(k);
}

function add(map, k, v) {
  if (map.has(k)) throw new Refusal('DUPLICATE_KEY');
  map.set(k, v);
}

const put = (map, k, v) => map.set(k, v).get(k);

function setAll(map, pairs) {
  for (const [k, v] of pairs) map.set(k, v);
}

const writes = {
  set: { args: [key, value], fields: ['key', 'value'], model: (map, k, v) => void map.set(k, v) },
  add: { args: [key, value], fields: ['key', 'value'], model: add },
  setAll: { args: [entries], fields: ['entries'], model: setAll },
  replaceAll: {
    args: [entries],
    fields: ['entries'],
    model: (map, pairs) => {
      map.clear();
      setAll(map, pairs);
    },
  },
  update: {
    args: [key, fc.constant(next)],
    model: (map, k) => put(map, k, next(existing(map, k))),
  },
  upsert: {
    args: [key, value, fc.constant(next)],
    model: (map, k, initial) => put(map, k, next(map.has(k) ? map.get(k) : initial)),
  },
  patch: {
    args: [key, fc.record({ m: fc.nat(1) })],
    fields: ['key', 'fields'],
    model: (map, k, fields) => {
      const item = existing(map, k);
      if (typeof item !== 'object') throw new Refusal('INVALID_VALUE');
      return put(map, k, { ...item, ...fields });
    },
  },
  getOrAdd: {
    args: [key, fc.constant(() => 7)],
    model: (map, k) => (map.has(k) ? map.get(k) : put(map, k, 7)),
  },
  compareAndSet: {
    args: [key, value.map((v) => structuredClone(v)), value],
    fields: ['key', 'expected', 'value'],
    model: (map, k, expected, v) => {
      const text = (item) => (typeof item === 'object' ? JSON.stringify(item) : String(item));
      const matches = text(map.get(k)) === text(expected);
      if (matches) map.set(k, v);
      return matches;
    },
  },
  increment: {
    args: [key, fc.option(fc.integer({ min: -1, max: 2 }), { nil: undefined })],
    fields: ['key', 'by'],
    model: (map, k, by = 1) => {
      const from = map.has(k) ? map.get(k) : 0;
      if (typeof from !== 'number') throw new Refusal('INVALID_VALUE');
      return put(map, k, from + by);
    },
  },
  delete: { args: [key], fields: ['key'], model: (map, k) => map.delete(k) },
  removeWhere: {
    args: [fc.nat(3).map((n) => (v, k) => v === n || k === n)],
    model: (map, matches) => [...map].filter(([k, v]) => matches(v, k) && map.delete(k)).length,
  },
  moveTo: {
    args: [fc.constant(OTHER), key],
    fields: ['target', 'key'],
    model: (map, target, k) => {
      add(target, k, existing(map, k));
      map.delete(k);
      return target.get(k);
    },
  },
  clear: { weight: 1, args: [], fields: [], model: (map) => map.clear() },
};

function checkReads(reader, map) {
  const keys = [...map.keys()];
  const probes = [...oddKeys, 0, 1, 3, 77, ...keys];
  checkItems(reader, [...map]);
  expect({
    keys: [...reader.keys()],
    values: [...reader.values()],
    probes: probes.map((k) => [reader.has(k), reader.get(k), reader.indexOf(k)]),
  }).toEqual({
    keys,
    values: [...map.values()],
    probes: probes.map((k) => [map.has(k), map.get(k), keys.findIndex((o) => Object.is(o, k))]),
  });
}

function checkSortedReads(reader, map) {
  checkReads(reader, map);
  const where = (test) => [...map].filter(([k]) => test(rank(k)));
  const probes = [0, 3, 77, 200];
  const around = (k) => ({
    near: [reader.lower(k), reader.floor(k), reader.ceiling(k), reader.higher(k)],
    ranges: [
      { gt: 1, lte: k },
      { gte: k, lt: 140, reverse: true },
    ].map((r) => [...reader.range(r)]),
  });
  expect(probes.map(around)).toEqual(
    probes.map((k) => ({
      near: [
        where((o) => o < k).at(-1),
        where((o) => o <= k).at(-1),
        where((o) => o >= k)[0],
        where((o) => o > k)[0],
      ],
      ranges: [where((o) => o > 1 && o <= k), where((o) => o >= k && o < 140).reverse()],
    })),
  );
}

class SortedModel extends Map {
  [Symbol.iterator]() {
    return [...super.entries()].sort(([a], [b]) => rank(a) - rank(b)).values();
  }
  keys() {
    return [...this].map(([k]) => k);
  }
  values() {
    return [...this].map(([, v]) => v);
  }
}

test.each([
  ['a map', createMap, Map, checkReads],
  ['a sorted map', createSortedMap, SortedModel, checkSortedReads],
])('%s agrees with a plain Map under every write', (_, create, Model, check) =>
  checkKind({
    create: (store, name, initial) => create(store, name, { initial }),
    initial: entries,
    model: (initial) => new Model(initial),
    copy: (map) => new Model(map),
    pairsOfModel: (map) => [...map],
    writes,
    checkReads: check,
    checkSnapshot: check,
  }),
);
