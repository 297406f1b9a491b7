import { expect, test } from 'vitest';
import { runProgram } from '../support/programs.js';

test('four threads count the primes below a million, and the program ends', () => {
  const [code, output] = runProgram('examples/worker.ts');
  expect([code, output]).toEqual([
    0,
    expect.stringContaining('78498 primes below 1000000, in 100 blocks'),
  ]);
  expect(output.match(/Thread \d is done/g).length).toBe(4);
});
