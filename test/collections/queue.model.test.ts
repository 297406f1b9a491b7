import fc from 'fast-check';
import { createQueue } from 'tidelog';
import { test } from 'vitest';
import { checkKind, OTHER, Refusal } from '../support/checker.js';
import { checkListReads } from '../support/list-reads.js';

const value = fc.oneof(fc.nat(99), fc.constantFrom(undefined, 2));
const values = fc.oneof(
  fc.array(value, { maxLength: 3 }),
  fc.array(value, { maxLength: 60, size: 'max' }),
);
const options = fc
  .record({
    initial: values,
    capacity: fc.constantFrom(1, 3, 50, Infinity),
    overflow: fc.constantFrom('reject', 'drop-oldest'),
  })
  .map((o) => (o.overflow === 'reject' ? { ...o, initial: o.initial.slice(0, o.capacity) } : o));

const adding = (add, evict) => (queue, items) => {
  queue.items[add](...items);
  while (queue.items.length > queue.capacity) {
    if (queue.overflow === 'reject') throw new Refusal('FULL');
    queue.items[evict]();
  }
};
const push = adding('push', 'shift');
const addition = { shuffles: true, args: [values], fields: ['items'] };

const writes = {
  push: { ...addition, spreads: true, model: push },
  pushAll: { ...addition, model: push },
  unshift: { ...addition, spreads: true, model: adding('unshift', 'pop') },
  shift: { args: [], fields: [], model: ({ items }) => items.shift() },
  pop: { args: [], fields: [], model: ({ items }) => items.pop() },
  drain: {
    args: [fc.constantFrom(undefined, 0, 1, 2, 40, Infinity, -1, 0.5, Number.NaN)],
    fields: ['max'],
    model: ({ items }, max = Infinity) => {
      if (max < 0 || Math.floor(max) !== max) throw new Refusal('INVALID_ARGUMENT');
      return items.splice(0, max);
    },
  },
  rotate: {
    shuffles: true,
    args: [],
    fields: [],
    model: ({ items }) => items[items.push(...items.splice(0, 1)) - 1],
  },
  removeWhere: {
    args: [fc.nat(3).map((n) => (item, at) => item === n || at % 7 === n)],
    model: ({ items }, matches) => {
      const kept = items.filter((item, at) => !matches(item, at));
      return items.splice(0, Infinity, ...kept).length - kept.length;
    },
  },
  moveTo: {
    args: [fc.constant(OTHER)],
    fields: ['target'],
    model: ({ items }, target) => {
      if (items.length === 0) throw new Refusal('NOT_FOUND');
      push(target, [items[0]]);
      return items.shift();
    },
  },
  clear: { weight: 1, args: [], fields: [], model: ({ items }) => void items.splice(0) },
};

const checkReads = (reader, { items }) => checkListReads(reader, items);

test('a queue agrees with a plain array under every write', () =>
  checkKind({
    create: createQueue,
    initial: options,
    model: ({ initial, ...rest }) => ({ ...rest, items: initial.slice(-rest.capacity) }),
    copy: (queue) => ({ ...queue, items: [...queue.items] }),
    pairsOfModel: ({ items }) => items.map((item) => [undefined, item]),
    writes,
    checkReads,
    checkSnapshot: checkReads,
  }));
