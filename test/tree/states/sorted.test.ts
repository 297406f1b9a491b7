import { expect, test } from 'vitest';
import { Sorted } from '../../../src/tree/states/sorted.js';
import { range } from '../../support/helpers.js';

test.each([
  [0, 100],
  [3, 67],
  [3, 68],
  [40, 41],
  [40, 40],
])('iterating backward from %i to %i gives each entry once', (start, end) => {
  const keys = range(100);
  const sorted = new Sorted((a, b) => a - b);
  sorted.insert(
    0,
    keys.map((key) => ({ key, value: key })),
  );
  const found = sorted.iterate((key) => key, start, end, true);
  expect([...found]).toEqual(keys.slice(start, end).reverse());
});
