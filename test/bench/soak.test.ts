import { expect, test } from 'vitest';
import { playRound } from '../../bench/soak/round.js';
import { createWorld } from '../../bench/soak/world.js';
import { runProgram } from '../support/programs.js';

test('a round agrees with its models, and fails once one is wrong', async () => {
  const world = createWorld();
  for (let round = 0; round < 3; round++) await playRound(world);
  for (const { model } of world.lanes) {
    const last = model.pop();
    expect(() => world.verify()).toThrow('deep-equal');
    model.push(last);
  }
  world.verify();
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
