import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Fifo } from '../../../src/tree/mutable/fifo.js';
import { range } from '../../support/helpers.js';

test('it agrees with an array while it wraps, grows and shrinks', () => {
  const steps = fc.array(fc.tuple(fc.constantFrom('push', 'push', 'shift', 'pop'), fc.nat(90)));
  fc.assert(
    fc.property(steps, (program) => {
      const [fifo, model] = [new Fifo(), []];
      let serial = 0;
      for (const [method, times] of program) {
        for (const _ of range(times)) {
          if (method === 'push') for (const target of [fifo, model]) target.push(serial);
          else expect(fifo[method]()).toBe(model[method]());
          serial++;
        }
        const read = range(fifo.length + 2, -1).map((index) => fifo.at(index));
        expect(read).toEqual([undefined, ...model, undefined]);
      }
    }),
  );
});
