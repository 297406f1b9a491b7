import { expect, test } from 'vitest';
import { createSoakStore, runRound } from '../../bench/soak/store.js';
import { runProgram } from '../support/programs.js';

test('a round agrees with its models, and fails once one is wrong', async () => {
  const soak = createSoakStore();
  for (let round = 0; round < 3; round++) await runRound(soak);
  for (const { model } of soak.collections) {
    const last = model.pop();
    expect(() => soak.verify()).toThrow('deep-equal');
    model.push(last);
  }
  soak.verify();
});

test('the soak fails if the heap grows', () => {
  const leak = `data:text/javascript,
    const { gc } = globalThis, kept = [];
    globalThis.gc = () => { kept.push(new Uint8Array(500000)); gc(); };`;
  expect(runProgram('--expose-gc', '--import', leak, 'bench/soak.ts', '1')).toEqual([
    1,
    expect.stringContaining('The heap grew'),
  ]);
});
