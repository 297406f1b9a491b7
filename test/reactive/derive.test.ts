import { BehaviorSubject } from 'rxjs';
import { createMap, createStore, createValue, derive } from 'tidelog';
import { expect, test, vi } from 'vitest';
import { expectThrow, failure, record, survivors, thrownBy } from '../support/helpers.js';

function setUp() {
  const store = createStore();
  const [a, b] = ['a', 'b'].map((name) => createValue(store, name, { initial: 1 }));
  return { store, a, b };
}

test('a diamond emits once for a transaction, and never half of it', () => {
  const { store, a, b } = setUp();
  const sum = derive([a, b], (x, y) => x + y);
  const seen = record(derive([a, sum, b], (x, total, y) => `${x}+${y}=${total}`).snapshot$);
  store.transact(() => {
    a.set(2);
    b.set(3);
  });
  expect(seen.values).toEqual(['1+1=2', '2+3=5']);
});

test('it computes when read, once for each change of its inputs', () => {
  const { a, b } = setUp();
  const compute = vi.fn((x) => [x]);
  const boxed = derive([a], compute);
  a.set(2);
  expect(compute).toHaveBeenCalledTimes(0);
  const first = boxed.snapshot();
  b.set(2);
  expect(boxed.snapshot()).toBe(first);
  const subscribers = [record(boxed.snapshot$), record(boxed.snapshot$)];
  a.set(3);
  for (const { stop } of subscribers) stop();
  a.set(4);
  expect(compute.mock.calls).toEqual([[2], [3]]);
});

test('an unchanged result is not emitted', () => {
  const { a } = setUp();
  const seen = record(derive([a], (x) => x % 2).snapshot$);
  a.set(3);
  a.set(4);
  expect(seen.values).toEqual([1, 0]);
});

test('inside a transaction it shows committed state', () => {
  const { store, a } = setUp();
  const copy = derive([a], (x) => x);
  const inside = store.transact(() => {
    a.set(2);
    return [a.get(), copy.snapshot()];
  });
  expect([inside, copy.snapshot()]).toEqual([[2, 1], 2]);
});

test('a subscriber that writes makes no other skip a value', () => {
  const { a } = setUp();
  a.subscribe((x) => x === 2 && a.set(3));
  const seen = record(derive([a], (x) => x * 10).snapshot$);
  a.set(2);
  expect(seen.values).toEqual([10, 20, 30]);
});

test('a throw errors its own streams alone, and it recovers with its inputs', () => {
  const { a } = setUp();
  const fussy = derive([a], (x) => {
    if (x === 2) throw failure;
    return x;
  });
  const downstream = derive([fussy], (x) => x);
  const [plain, failed] = [record(a.snapshot$), record(downstream.snapshot$)];
  a.set(2);
  expect([plain.values, failed.error]).toEqual([[1, 2], failure]);
  expect(thrownBy(() => fussy.snapshot())).toBe(failure);
  a.set(3);
  expect(record(downstream.snapshot$).values).toEqual([3]);
});

test('it completes when all its inputs have ended', () => {
  const { a, b } = setUp();
  const seen = record(derive([a, b], (x, y) => x + y).snapshot$);
  a.dispose();
  expect(seen.completed).toBe(false);
  b.dispose();
  expect(seen.completed).toBe(true);
});

test('a callback that writes, and an input that is no source, are refused', () => {
  const { a, b } = setUp();
  expectThrow(() => derive([a], (x) => b.set(x + 1)).snapshot(), 'INVALID_ARGUMENT');
  expectThrow(() => derive([new BehaviorSubject(1)], () => 0), 'INVALID_ARGUMENT');
  expectThrow(() => derive(a, () => 0), 'INVALID_ARGUMENT');
  expect(b.get()).toBe(1);
});

test('after the last unsubscribe it can be collected', async () => {
  const map = createMap(createStore(), 'map');
  const use = (source) => {
    const compute = () => ({});
    derive([source], compute)
      .subscribe(() => {})
      .unsubscribe();
    return new WeakRef(compute);
  };
  expect(await survivors([use(map), use(map.watch('key'))])).toBe(0);
  expect(map.size).toBe(0);
});
