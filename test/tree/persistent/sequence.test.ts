import { expect, test, vi } from 'vitest';
import { Sequence } from '../../../src/tree/persistent/sequence.js';
import { range } from '../../support/helpers.js';

function sequenceOf(items, width) {
  const sequence = Sequence.emptyWithKeys(width);
  sequence.splice(0, 0, items, items);
  return sequence;
}

test('reads cross the borders of leaves, from any start', () => {
  const items = range(70);
  const sequence = sequenceOf(items, 4);
  for (const start of range(71)) {
    expect([...sequence.values(start)]).toEqual(items.slice(start));
    expect(sequence.slice(start, Math.min(70, start + 9))).toEqual(items.slice(start, start + 9));
    expect(sequence.bisect((item) => item < start)).toBe(start);
  }
  expect(items.map((index) => sequence.get(index))).toEqual(items);
});

test('bisect asks O(log n) times', () => {
  const isBefore = vi.fn((item) => item < 77_777);
  expect(sequenceOf(range(100_000)).bisect(isBefore)).toBe(77_777);
  expect(isBefore.mock.calls.length).toBeLessThan(25);
});

test('a fork and its original can both be edited, unseen by the other', () => {
  const original = sequenceOf(range(20), 4);
  const fork = original.fork();
  original.splice(0, 1, []);
  fork.splice(1, 18, [], []);
  expect(original.slice()).toEqual(range(19, 1));
  expect(fork.slice()).toEqual([0, 19]);
});
