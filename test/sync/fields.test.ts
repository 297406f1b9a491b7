import { expect, test } from 'vitest';
import { findLostField, noteKeptFields, withAddedFields } from '../../src/sync/fields.js';
import { range } from '../support/helpers.js';
import { foreign } from '../support/realm.js';

const EVERY_FIELD = { has: () => true };

/** Every node holds every other, so there are far too many paths to follow each. */
function mesh(fields) {
  const nodes = range(20).map(() => ({}));
  for (const node of nodes) Object.assign(node, { nodes: [...nodes] }, fields);
  return nodes[0];
}

test('a circular item that lacks nothing is returned itself', () => {
  const stored = mesh({ a: 1 });
  expect(withAddedFields(stored, mesh({ a: 2 }))).toBe(stored);
});

test('fields are added throughout a circular item', () => {
  const completed = withAddedFields(mesh(), mesh({ a: 1 }));
  expect(completed.nodes.every(({ a }) => a === 1)).toBe(true);
  expect(completed.nodes[0]).toBe(completed);
});

test('lost and kept fields are found in a circular item', () => {
  expect(findLostField(mesh({ a: 1 }), mesh({ a: 1 }), EVERY_FIELD)).toBe(undefined);
  expect(findLostField(mesh({ a: 1 }), mesh(), EVERY_FIELD).at(-1)).toBe('a');
  const isKept = new Map();
  noteKeptFields(mesh({ a: 1, b: 1 }), mesh({ a: 1 }), isKept);
  expect([isKept.get('.a'), isKept.get('.b')]).toEqual([true, false]);
});

test('a part that occurs twice is searched under both patterns', () => {
  const [before, after] = [{ x: 1 }, {}].map((part) => ({ a: part, b: part }));
  expect(findLostField(before, after, new Set(['.b.x']))).toEqual(['b', 'x']);
});

test('Maps and Sets from another realm are looked into', () => {
  const stored = foreign('new Map([["k", new Set([{ a: 1 }])]])');
  const parsed = (fields) => new Map([['k', new Set([fields])]]);
  expect(withAddedFields(stored, parsed({ a: 1, b: 2 }))).toEqual(parsed({ a: 1, b: 2 }));
  expect(findLostField(stored, parsed({}), EVERY_FIELD)).toEqual(['k', 0, 'a']);
});
