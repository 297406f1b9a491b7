import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Vector } from '../../../src/tree/persistent/vector.js';

test('every fork agrees with its own plain Map, however sparse', () => {
  const index = fc.oneof(fc.nat(70), fc.nat(2000), fc.nat(2 ** 30 - 1));
  const writes = fc.array(fc.tuple(fc.nat(), index, fc.boolean()), { maxLength: 60, size: 'max' });
  fc.assert(
    fc.property(writes, (program) => {
      const forks = [{ vector: new Vector(), model: new Map() }];
      program.forEach(([which, at, forksFirst], value) => {
        const { vector, model } = forks[which % forks.length];
        if (forksFirst) forks.push({ vector: vector.fork(), model: new Map(model) });
        vector.set(at, value);
        model.set(at, value);
      });
      const probes = program.flatMap(([, at]) => [at, at + 32]);
      for (const { vector, model } of forks) {
        expect(probes.map((at) => vector.get(at))).toEqual(probes.map((at) => model.get(at)));
      }
    }),
  );
});
