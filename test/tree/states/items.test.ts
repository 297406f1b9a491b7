import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Items } from '../../../src/tree/states/items.js';
import { range } from '../../support/helpers.js';

test('forks agree with their plain arrays, for edits in, beside and across the buffered run', () => {
  const amount = fc.oneof({ weight: 4, arbitrary: fc.nat(3) }, fc.nat(40));
  const kind = fc.constantFrom('insert', 'insert', 'remove', 'replace', 'fork');
  const steps = fc.array(fc.tuple(kind, fc.integer({ min: -6, max: 6 }), amount), {
    maxLength: 80,
    size: 'max',
  });
  fc.assert(
    fc.property(steps, (program) => {
      const held = [];
      const [items, model] = [new Items(), []];
      let [index, serial] = [0, 0];
      for (const [action, shift, count] of program) {
        index = Math.max(0, Math.min(model.length, index + shift));
        if (action === 'fork') held.push([items.fork(), [...model]]);
        else if (action === 'remove') items.remove(index, model.splice(index, count).length);
        else if (action === 'insert') {
          const values = range(count, serial);
          items.insert(
            index,
            values.map((value) => ({ value })),
          );
          model.splice(index, 0, ...values);
        } else if (index < model.length) {
          items.replace(index, { value: serial });
          model[index] = serial;
        }
        serial += count + 1;
      }
      for (const [fork, expected] of [...held, [items, model]]) {
        expect(range(fork.size).map((at) => fork.get(at))).toEqual(expected);
        expect([fork.slice(), [...fork.values()]]).toEqual([expected, expected]);
        for (const [start, end] of program
          .slice(0, 8)
          .map(([, a, b]) => [a + 6, b].map((at) => Math.min(at, fork.size)))) {
          expect([fork.slice(start, end), [...fork.values(start)]]).toEqual([
            expected.slice(start, end),
            expected.slice(start),
          ]);
        }
      }
    }),
  );
});
