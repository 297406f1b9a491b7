import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Chunked } from '../../../src/tree/mutable/chunked.js';
import { range } from '../../support/helpers.js';

test('a chunked array agrees with a plain one, for marks and for items that know their chunk', () => {
  const steps = fc.array(fc.tuple(fc.boolean(), fc.nat(), fc.boolean()), {
    maxLength: 120,
    size: 'max',
  });
  fc.assert(
    fc.property(fc.array(fc.boolean(), { maxLength: 40 }), steps, (initial, program) => {
      const chunks = new Map();
      const chunked = new Chunked((item, chunk) => chunks.set(item, chunk), 4);
      const itemOf = (isMark) => isMark || {};
      const plain = initial.map(itemOf);
      chunked.reset(plain);
      for (const [removes, pick, isMark] of program) {
        const index = pick % (plain.length + 1);
        if (removes && index < plain.length)
          expect(chunked.removeAt(index)).toBe(plain.splice(index, 1)[0]);
        else if (pick % 5 === 0 && index < plain.length) {
          plain[index] = itemOf(isMark);
          chunked.set(index, plain[index]);
        } else {
          plain.splice(index, 0, itemOf(isMark));
          chunked.insert(index, plain[index]);
        }
      }
      const indexes = range(plain.length);
      const marks = indexes.filter((index) => plain[index] === true);
      const others = indexes.filter((index) => plain[index] !== true);
      expect([chunked.slice(), indexes.map((index) => chunked.at(index))]).toEqual([plain, plain]);
      expect(range(chunked.marks).map((count) => chunked.indexOfMark(count))).toEqual(marks);
      expect(marks.map((index) => chunked.marksBefore(index))).toEqual(range(marks.length));
      expect(
        others.map((index) => chunked.indexOf(plain[index], chunks.get(plain[index]))),
      ).toEqual(others);
    }),
  );
});

test.each(['front', 'back'])(
  'after 100,000 insertions at the %s, a search makes few calls',
  (end) => {
    const chunked = new Chunked();
    for (const n of range(100_000))
      chunked.insert(end === 'front' ? 0 : n, end === 'front' ? 99_999 - n : n);
    for (const sought of [0, 1, 31_415, 99_999, 100_000]) {
      let calls = 0;
      expect(chunked.bisect((n) => ++calls && n < sought)).toBe(sought);
      expect(calls).toBeLessThan(50);
    }
  },
);
