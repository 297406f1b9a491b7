import fc from 'fast-check';
import { createList } from 'tidelog';
import { test } from 'vitest';
import { checkKind, OTHER, Refusal } from '../support/checker.js';
import { checkListReads } from '../support/list-reads.js';

const value = fc.oneof(fc.nat(3), fc.nat(99), fc.constantFrom(undefined, Number.NaN, 'a'));
const values = fc.oneof(
  fc.array(value, { maxLength: 4 }),
  fc.array(value, { maxLength: 90, size: 'max' }),
);
const index = fc.oneof(
  fc.nat(4),
  fc.nat(70),
  fc.integer({ min: -50, max: 200 }),
  fc.constantFrom(0.5, Number.NaN, Infinity, -Infinity, -1),
);
const next = (item) => (typeof item === 'number' ? item + 1 : 0);
const rank = (item) => (Number.isFinite(item) ? item % 10 : -1);

function within(at, last) {
  if (!Number.isInteger(at) || at < 0 || at > last) throw new Refusal('OUT_OF_RANGE');
  return at;
}

const insertAll = (list, at, items) => void list.splice(within(at, list.length), 0, ...items);
const removeAt = (list, at) => list.splice(within(at, list.length - 1), 1)[0];

const writes = {
  push: {
    args: [values],
    spreads: true,
    fields: ['items'],
    model: (list, items) => void list.push(...items),
  },
  insert: {
    args: [index, value],
    fields: ['index', 'value'],
    model: (list, at, item) => insertAll(list, at, [item]),
  },
  insertAll: { args: [index, values], fields: ['index', 'items'], model: insertAll },
  set: {
    args: [index, value],
    fields: ['index', 'value'],
    model: (list, at, item) => void list.splice(within(at, list.length - 1), 1, item),
  },
  update: {
    args: [index, fc.constant(next)],
    model: (list, at) => {
      list[within(at, list.length - 1)] = next(list[at]);
      return list[at];
    },
  },
  removeAt: { args: [index], fields: ['index'], model: removeAt },
  removeWhere: {
    args: [fc.nat(3).map((n) => (item, at) => item === n || at % 7 === n)],
    model: (list, matches) => {
      const kept = list.filter((item, at) => !matches(item, at));
      return list.splice(0, Infinity, ...kept).length - kept.length;
    },
  },
  splice: {
    args: [index, fc.option(index, { nil: undefined }), values],
    spreads: true,
    fields: ['start', 'deleteCount', 'items'],
    model: (list, start, count, items) => list.splice(start, count, ...items),
  },
  move: {
    shuffles: true,
    args: [index, index],
    fields: ['from', 'to'],
    model: (list, from, to) => insertAll(list, to, [removeAt(list, from)]),
  },
  sort: {
    args: [fc.constantFrom(1, -1).map((sign) => (a, b) => sign * (rank(a) - rank(b)))],
    model: (list, compare) => void list.sort(compare),
  },
  replaceAll: {
    args: [values],
    fields: ['items'],
    model: (list, items) => void list.splice(0, Infinity, ...items),
  },
  moveTo: {
    args: [fc.constant(OTHER), index, fc.option(index, { nil: undefined, freq: 2 })],
    fields: ['target', 'index', 'targetIndex'],
    model: (list, target, at, targetIndex = target.length) => {
      insertAll(target, targetIndex, [removeAt(list, at)]);
      return target[targetIndex];
    },
  },
  clear: { weight: 1, args: [], fields: [], model: (list) => void list.splice(0) },
};

const pairsOf = (list) => [...list].map((item) => [undefined, item]);

test('a list agrees with a plain array under every write', () =>
  checkKind({
    create: (store, name, initial) => createList(store, name, { initial }),
    initial: values,
    model: (initial) => [...initial],
    copy: (list) => [...list],
    pairsOfModel: pairsOf,
    writes,
    checkReads: checkListReads,
    checkSnapshot: checkListReads,
  }));
