import { expect, test } from 'vitest';
import { findRanking } from '../../src/tree/ranks.js';
import { range } from '../support/helpers.js';

const INSERTIONS = 20_000;

test.each([
  ['at one index', () => 5000],
  ['each after the last', (count) => 5000 + count],
  ['in the middle of the earlier ones', (count) => 5000 + (count >> 1)],
  ['at the front', () => 0],
])('insertions %s keep ranks ascending, and re-rank O(log n) entries each', (_, indexOf) => {
  // Large ranks leave the least room between neighbours.
  const ranks = range(10_000, 1e9);
  let reranked = 0;
  for (const count of range(INSERTIONS)) {
    const index = indexOf(count);
    const { start, end, first, step } = findRanking(index, 1, ranks.length, (at) => ranks[at]);
    ranks.splice(index, 0, 0);
    for (let at = start; at <= end; at++) ranks[at] = first + (at - start) * step;
    reranked += end - start;
  }
  expect(ranks.every((rank, index) => index === 0 || ranks[index - 1] < rank)).toBe(true);
  expect(reranked / INSERTIONS).toBeLessThan(2 * Math.log2(ranks.length));
});
