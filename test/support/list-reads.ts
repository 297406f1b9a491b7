import { expect } from 'vitest';
import { checkItems } from './checker.js';

const readAll = (list) => ({
  slices: [[], [2], [-3], [5, 45], [1, -1], [9, 2], [-999, 999]].map((ends) => list.slice(...ends)),
  indexes: [[2], [2, 10], [2, -10], [undefined], [Number.NaN]].map((args) => list.indexOf(...args)),
  found: list.find((item, at) => item > 5 && at > 1),
  foundAt: list.findIndex((item, at) => item > 5 && at > 1),
  mapped: list.map((item, at) => `${at}:${item}`),
});

/** For lists and queues. */
export function checkListReads(reader, list) {
  checkItems(reader, list);
  expect(readAll(reader)).toEqual(readAll(list));
}
