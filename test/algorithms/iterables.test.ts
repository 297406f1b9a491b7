import fc from 'fast-check';
import { cached, cachedAsync, cycle, merge, pairs } from 'tidelog/algorithms';
import { expect, test } from 'vitest';
import {
  collect,
  deferred,
  expectRejection,
  expectThrow,
  failure,
  thrownBy,
} from '../support/helpers.js';

/** Counts up from 0, fails at `limit`, and tells how it was used. */
function counter(limit = Infinity) {
  const use = { pulled: 0, released: false };
  function* count() {
    try {
      while (use.pulled < limit) yield use.pulled++;
      throw failure;
    } finally {
      use.released = true;
    }
  }
  return [count(), use];
}

test('merge equals a stable sort', () => {
  const compare = ([a], [b]) => a - b;
  const sorted = (side) =>
    fc.array(fc.nat(5)).map((ns) => ns.map((n, at) => [n, side, at]).sort(compare));
  fc.assert(
    fc.property(sorted('a'), sorted('b'), (a, b) => {
      expect([...merge(a, b, compare)]).toEqual([...a, ...b].sort(compare));
    }),
  );
});

test('merge, cycle and pairs read only what is asked for, and release their sources', () => {
  const sources = [counter(), counter(), counter(), counter()];
  const [a, b, c, d] = sources.map(([source]) => source);
  const firstThree = ([x, y, z]) => [x, y, z];
  expect([merge(a, b), cycle(c), pairs(d)].map(firstThree)).toEqual([
    [0, 0, 1],
    [0, 1, 2],
    [
      [0, 1],
      [0, 2],
      [0, 3],
    ],
  ]);
  expect(sources.map(([, use]) => use.released && use.pulled)).toEqual([2, 2, 3, 4]);
});

test('cycle and pairs work on a source that can be read only once, and on an empty one', () => {
  const [a, b, c] = cycle([1, 2].values());
  expect([a, b, c, ...cycle([]), ...pairs([1])]).toEqual([1, 2, 1]);
  expect(Array.from(pairs([...'abcd'].values()), (pair) => pair.join('')).join()).toBe(
    'ab,ac,ad,bc,bd,cd',
  );
});

test.each([cached, cachedAsync, cycle, merge, pairs])(
  '%o refuses what is no iterable',
  (algorithm) => {
    expectThrow(() => algorithm(5), 'INVALID_ARGUMENT');
  },
);

test('cached pulls each item once and on demand, and a reader that leaves harms no other', () => {
  const [source, use] = counter();
  const numbers = cached(source);
  expect(use.pulled).toBe(0);
  const [[a], [b, c]] = [numbers, numbers];
  expect([a, b, c, use]).toEqual([0, 0, 1, { pulled: 2, released: false }]);
  numbers.close();
  const [, kept] = numbers;
  expect([kept, use.released]).toEqual([1, true]);
  expectThrow(() => [...numbers], 'CLOSED');
});

test("a source's failure reaches every reader who gets that far", async () => {
  const [numbers, later] = [cached(counter(2)[0]), cachedAsync(counter(2)[0])];
  for (const _ of [1, 2]) {
    expect(thrownBy(() => [...numbers])).toBe(failure);
    await expect(collect(later)).rejects.toBe(failure);
  }
  const [, second] = numbers;
  expect(second).toBe(1);
});

test('closing a source that has ended changes nothing', async () => {
  const [letters, later] = [cached('ab'), cachedAsync('ab')];
  const before = [[...letters], await collect(later)];
  letters.close();
  await later.close();
  expect([...before, [...letters], await collect(later)].map(String)).toEqual(Array(4).fill('a,b'));
});

test('readers of cachedAsync share each pull, and close ends their wait', async () => {
  const [source, use] = counter();
  const stalled = deferred();
  async function* slow() {
    for (const n of source) yield n < 1 ? n : await stalled.promise;
  }
  const numbers = cachedAsync(slow());
  const readers = [1, 2].map(() => numbers[Symbol.asyncIterator]());
  const firsts = await Promise.all(readers.map((reader) => reader.next()));
  expect([firsts.map(({ value }) => value), use.pulled]).toEqual([[0, 0], 1]);
  const waiting = readers.map((reader) => expectRejection(reader.next(), 'CLOSED'));
  const closed = numbers.close();
  await Promise.all(waiting);
  stalled.resolve(1);
  await closed;
  expect(use.released).toBe(true);
});
