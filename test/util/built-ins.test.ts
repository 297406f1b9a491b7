import { createList, createMap, createSortedMap, createStore, view } from 'tidelog';
import { expect, onTestFinished, test, vi } from 'vitest';
import { equal, reuseEqualParts } from '../../src/collections/structure.js';
import { isSame } from '../../src/merge/fields.js';
import { isMap } from '../../src/util/built-ins.js';
import { foreign } from '../support/realm.js';

function expectOrdered(dates) {
  const store = createStore();
  const sorted = createSortedMap(store, 'sorted', { initial: dates.map((date) => [date, 0]) });
  const rows = view(createList(store, 'list', { initial: dates })).sortBy((date) => date);
  expect([...sorted.keys()].map(Number)).toEqual([1, 2, 3]);
  expect(rows.snapshot().toArray().map(Number)).toEqual([1, 2, 3]);
}

test('Dates from another realm are ordered among our own', () => {
  expectOrdered([foreign('new Date(3)'), new Date(2), foreign('new Date(1)')]);
});

test('Dates made under fake timers are ordered and compared, during and after', () => {
  const real = new Date(3);
  vi.useFakeTimers({ now: 2 });
  onTestFinished(() => vi.useRealTimers());
  const dates = [real, new Date(), new Date(1)];
  const check = () => {
    expectOrdered(dates);
    expect([equal(real, new Date(3)), equal(dates[1], new Date(2))]).toEqual([true, true]);
    expect(equal(real, dates[1])).toBe(false);
  };
  check();
  vi.useRealTimers();
  check();
});

const text = (n) => `{ at: new Date(1), tags: new Set([[1]]), byName: new Map([["a", [${n}]]]) }`;
const local = () => ({ at: new Date(1), tags: new Set([[1]]), byName: new Map([['a', [1]]]) });

test('data from another realm is compared by structure', () => {
  const map = createMap(createStore(), 'map', { initial: [['a', local()]] });
  expect(map.compareAndSet('a', foreign(text(2)), 0)).toBe(false);
  expect(map.compareAndSet('a', foreign(text(1)), 0)).toBe(true);
});

test("input from another realm is kept where a schema's output equals it", () => {
  const input = foreign(text(1));
  expect(reuseEqualParts(input, local())).toBe(input);
});

test('a merge compares bytes and RegExps from another realm by content', () => {
  const ours = [/a/g, new Uint8Array([1]), new ArrayBuffer(1)];
  expect(isSame(ours, foreign('[/a/g, new Uint8Array([1]), new ArrayBuffer(1)]'))).toBe(true);
  expect(isSame(/a/g, foreign('/b/g'))).toBe(false);
});

test('an object that only calls itself a Map is none', () => {
  expect(isMap({ [Symbol.toStringTag]: 'Map' })).toBe(false);
});
