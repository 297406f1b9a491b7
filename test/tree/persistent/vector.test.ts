import fc from 'fast-check';
import { expect, test } from 'vitest';
import { newOwner } from '../../../src/tree/persistent/owner.js';
import { EMPTY_VECTOR, vectorGet, vectorSet } from '../../../src/tree/persistent/vector.js';

test('every fork agrees with its own plain Map, however sparse', () => {
  const index = fc.oneof(fc.nat(70), fc.nat(2000), fc.nat(2 ** 30 - 1));
  const writes = fc.array(fc.tuple(fc.nat(), index, fc.boolean()), { maxLength: 60, size: 'max' });
  fc.assert(
    fc.property(writes, (program) => {
      const forks = [{ vector: EMPTY_VECTOR, owner: newOwner(), model: new Map() }];
      program.forEach(([which, at, forksFirst], value) => {
        const fork = forks[which % forks.length];
        if (forksFirst) {
          forks.push({ vector: fork.vector, owner: newOwner(), model: new Map(fork.model) });
          fork.owner = newOwner();
        }
        fork.vector = vectorSet(fork.vector, fork.owner, at, value);
        fork.model.set(at, value);
      });
      const probes = program.flatMap(([, at]) => [at, at + 32]);
      for (const { vector, model } of forks) {
        expect(probes.map((at) => vectorGet(vector, at))).toEqual(
          probes.map((at) => model.get(at)),
        );
      }
    }),
  );
});
