import fc from 'fast-check';
import { createMultiset } from 'tidelog';
import { expect, test } from 'vitest';
import { checkItems, checkKind, OTHER, Refusal } from '../support/checker.js';

const item = fc.oneof(fc.nat(3), fc.nat(120));
const count = fc.oneof(fc.nat(3), fc.nat(3), fc.constantFrom(undefined, -1, 0.5, Number.NaN));

function valid(n = 1) {
  if (!Number.isInteger(n) || n < 0) throw new Refusal('INVALID_ARGUMENT');
  return n;
}

function adjust(counts, value, by) {
  const n = (counts.get(value) ?? 0) + by;
  if (n > 0) counts.set(value, n);
  else counts.delete(value);
}

const writes = {
  add: {
    args: [item, count],
    fields: ['value', 'count'],
    model: (counts, value, n) => adjust(counts, value, valid(n)),
  },
  delete: {
    args: [item, count],
    fields: ['value', 'count'],
    model: (counts, value, n) => {
      const before = counts.get(value);
      adjust(counts, value, -valid(n));
      return counts.get(value) !== before;
    },
  },
  moveTo: {
    args: [fc.constant(OTHER), item, count],
    fields: ['target', 'value', 'count'],
    model: (counts, target, value, n) => {
      if (!(counts.get(value) >= valid(n))) throw new Refusal('NOT_FOUND');
      adjust(counts, value, -valid(n));
      adjust(target, value, valid(n));
      return value;
    },
  },
  clear: { weight: 1, args: [], fields: [], model: (counts) => counts.clear() },
};

test.each([
  ['a multiset', undefined],
  ['a sorted multiset', (a, b) => b - a],
])('%s agrees with a plain Map of counts under every write', (_, compare) => {
  const pairsOf = (counts) => [...counts].sort(([a], [b]) => compare?.(a, b) ?? 0);
  const checkReads = (reader, counts) => {
    const probes = [0, 1, 2, 3, 77];
    checkItems(reader, pairsOf(counts));
    expect([reader.total, ...probes.map((value) => reader.count(value))]).toEqual([
      [...counts.values()].reduce((a, b) => a + b, 0),
      ...probes.map((value) => counts.get(value) ?? 0),
    ]);
  };
  return checkKind({
    create: (store, name, initial) => createMultiset(store, name, { initial, compare }),
    initial: fc.array(item, { maxLength: 120, size: 'max' }),
    model: (initial) => {
      const counts = new Map();
      for (const value of initial) adjust(counts, value, 1);
      return counts;
    },
    copy: (counts) => new Map(counts),
    pairsOfModel: pairsOf,
    writes,
    checkReads,
    checkSnapshot: checkReads,
  });
});
