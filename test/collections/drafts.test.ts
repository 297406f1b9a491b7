import { current } from 'immer';
import { createList, createMap, createPriorityQueue, createStore, createValue } from 'tidelog';
import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import { expectThrow, range } from '../support/helpers.js';
import { foreign } from '../support/realm.js';

class Box {
  constructor(content) {
    this.content = content;
  }
}

const item = () => ({ n: 1, owner: { name: 'a' }, tags: new Set(['x']) });
const holding = (initial, options) => createValue(createStore(options), 'value', { initial });
const pathOf = (action) => expectThrow(action, 'INVALID_VALUE').issues[0].path;

const updaters = {
  value: (store, schema) => {
    const value = createValue(store, 'c', { schema, initial: item() });
    return (recipe) => value.update(recipe);
  },
  map: (store, schema) => {
    const map = createMap(store, 'c', { schema, initial: [['a', item()]] });
    return (recipe) => map.update('a', recipe);
  },
  list: (store, schema) => {
    const list = createList(store, 'c', { schema, initial: [item()] });
    return (recipe) => list.update(0, recipe);
  },
  'priority queue': (store, schema) => {
    const queue = createPriorityQueue(store, 'c', { schema, compare: (a, b) => a.n - b.n });
    const { handle } = queue.push(item());
    return (recipe) => queue.update(handle, recipe);
  },
};

describe.each(Object.entries(updaters))('in a %s', (_, updaterOf) => {
  const setups = [[], [z.looseObject({ n: z.number() })], [undefined, { freeze: false }]];

  test('a frozen replacement is stored without its drafts', () => {
    for (const [schema, options] of setups) {
      const update = updaterOf(createStore(options), schema);
      expect(update((draft) => Object.freeze({ ...draft, n: 2 }))).toEqual({ ...item(), n: 2 });
    }
  });

  test('a draft that immer cannot reach is refused with its path', () => {
    const hidden = [
      [({ owner }) => new Box(owner), ['content']],
      [({ tags }) => new Box([tags]), ['content', 0]],
      [({ owner }) => new Error('', { cause: owner }), ['cause']],
      [({ owner }) => new Map([[owner, 1]]), [0]],
      [({ owner }) => Object.freeze({ owner }), ['owner']],
      [({ tags }) => Object.freeze([Object.freeze({ tags })]), [0, 'tags']],
    ];
    for (const [schema, options] of setups) {
      const store = createStore(options);
      const update = updaterOf(store, schema);
      const { version } = store;
      for (const [wrap, path] of hidden) {
        const edit = (draft) => void Object.assign(draft, { extra: wrap(draft) });
        const replace = (draft) => ({ n: 2, extra: wrap(draft) });
        for (const recipe of [edit, replace])
          expect(pathOf(() => update(recipe))).toEqual(['extra', ...path]);
      }
      expect(store.version).toBe(version);
    }
  });
});

test('a replacement that is an instance may hold the current value of a draft, but no draft', () => {
  const value = holding(item());
  expect(() => value.update((draft) => new Box(draft.owner))).toThrow(
    /content is a draft.*current/,
  );
  expect(value.update((draft) => new Box(current(draft.owner))).content).toEqual({ name: 'a' });
});

test('a draft is refused as a new key of a Map in the item', () => {
  const value = holding({ owner: {}, votes: new Map() });
  const vote = (draft) => void draft.votes.set(draft.owner, 1);
  expect(pathOf(() => value.update(vote))).toEqual(['votes', 0]);
});

test('a draft is found among many new parts', () => {
  const value = holding(item());
  const rowsOf = ({ owner }) => [...range(200).map(() => ({})), Object.freeze({ owner })];
  const fill = (draft) => void Object.assign(draft, { rows: rowsOf(draft) });
  expect(pathOf(() => value.update(fill))).toEqual(['rows', 200, 'owner']);
});

test('a frozen replacement without drafts is stored as it is', () => {
  const next = Object.freeze({ owner: {} });
  expect(holding(item()).update(() => next)).toBe(next);
});

test("the search calls none of an instance's getters, and ends in a cycle", () => {
  const box = new Box();
  box.content = box;
  Object.defineProperty(box, 'trap', { enumerable: true, get: () => expect.unreachable() });
  expect(holding(item()).update((draft) => void Object.assign(draft, { box })).box).toBe(box);
});

test('a write to another collection copies the drafts in a frozen item, and refuses hidden ones', () => {
  const store = createStore();
  const value = createValue(store, 'value', { initial: item() });
  const archive = createList(store, 'archive');
  value.update((draft) => {
    archive.push(Object.freeze({ ...draft }));
    expect(pathOf(() => archive.push(new Box(draft.owner)))).toEqual(['content']);
    expect(pathOf(() => archive.push(new Map([[draft.owner, 1]])))).toEqual([0]);
  });
  expect(archive.toArray()).toEqual([item()]);
});

test("a nested recipe may store the outer recipe's draft", () => {
  const store = createStore();
  const [outer, inner] = ['a', 'b'].map((name) => createValue(store, name, { initial: item() }));
  outer.update(({ tags }) => {
    tags.add('y');
    inner.update((draft) => void Object.assign(draft, { tags }));
  });
  expect(inner.get().tags).toEqual(new Set('xy'));
});

describe.each([true, false])('with freeze %s, a recipe leaves the old snapshot alone', (freeze) => {
  test('when it edits a Set, Map or array from another realm', () => {
    const old = foreign('{ tags: new Set(), byName: new Map([["a", []]]) }');
    const next = holding(old, { freeze }).update((draft) => {
      draft.tags.add(1);
      draft.byName.get('a').push(1);
    });
    expect([old.tags.size, old.byName.get('a').length]).toEqual([0, 0]);
    expect([next.tags.size, next.byName.get('a').length]).toEqual([1, 1]);
  });

  test('when the item is itself such a Set', () => {
    const old = foreign('new Set()');
    expect(holding(old, { freeze }).update((draft) => void draft.add(1)).size).toBe(1);
    expect(old.size).toBe(0);
  });

  test('when an earlier recipe put such a Set in a large item', () => {
    const value = holding({ rows: range(100).map(() => ({})) }, { freeze });
    const old = value.update(({ rows }) => void rows.push(foreign('new Set()')));
    value.update(({ rows }) => void rows[100].add(1));
    expect(old.rows[100].size).toBe(0);
  });
});
