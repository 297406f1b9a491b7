import { nothing } from 'immer';
import { createList, createStore, createValue } from 'tidelog';
import { expect, test } from 'vitest';
import { expectThrow } from '../support/helpers.js';

const holding = (initial, options) => createValue(createStore(options), 'value', { initial });

class Money {
  cents = 5;
}

test("items are deep-frozen, the caller's own object included", () => {
  const mine = { tags: ['a'], byName: new Map() };
  const value = holding(mine);
  expect(value.get()).toBe(mine);
  expect(() => mine.tags.push('b')).toThrow(TypeError);
  expect(() => mine.byName.set('a', 1)).toThrow();
  expect(Object.isFrozen(value.update((draft) => void draft.tags.push({})).tags[1])).toBe(true);
});

test('with freeze off nothing is frozen, and a recipe still leaves the old item alone', () => {
  const mine = { tags: [] };
  const next = holding(mine, { freeze: false }).update((draft) => void draft.tags.push('a'));
  expect([mine, next].some(Object.isFrozen)).toBe(false);
  expect([mine.tags, next.tags]).toEqual([[], ['a']]);
});

test('class instances in untouched fields stay the same, and unfrozen', () => {
  const [price, due] = [new Money(), new Date()];
  const next = holding({ price, due, n: 0 }).update((draft) => void draft.n++);
  expect(next.price).toBe(price);
  expect(next.due).toBe(due);
  expect(Object.isFrozen(price)).toBe(false);
});

test('Maps and Sets inside an item can be edited', () => {
  const value = holding({ tags: new Set(), counts: new Map() });
  value.update(({ tags, counts }) => {
    tags.add('a');
    counts.set('a', 1);
  });
  expect(value.get()).toEqual({ tags: new Set('a'), counts: new Map([['a', 1]]) });
  expect(value.snapshotAt(0).tags.size).toBe(0);
});

test('a recipe may return a replacement, but not after an edit', () => {
  const value = holding({ n: 1 });
  expect(value.update((draft) => ({ ...draft, m: 2 }))).toEqual({ n: 1, m: 2 });
  expectThrow(() => value.update((draft) => draft.n++), 'INVALID_ARGUMENT');
  expect(value.get()).toEqual({ n: 1, m: 2 });
  expect(value.update(() => nothing)).toBe(undefined);
});

test('part of a draft that is written to another collection outlives the recipe', () => {
  const store = createStore();
  const value = createValue(store, 'value', { initial: { inner: { n: 1 } } });
  const archive = createList(store, 'archive');
  value.update((draft) => {
    archive.push(draft.inner, { wrapped: draft.inner });
    draft.inner.n++;
  });
  expect(archive.toArray()).toEqual([{ n: 1 }, { wrapped: { n: 1 } }]);
  expect(value.get()).toEqual({ inner: { n: 2 } });
});
