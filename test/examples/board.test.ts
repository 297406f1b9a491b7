import { expect, test } from 'vitest';
import { runProgram } from '../support/programs.js';

test('the board example shows one winner, a refusal, an undo, a conflict and the log', () => {
  const [code, output] = runProgram('examples/board.ts');
  expect(code).toBe(0);
  expect(output.match(/got it|refused with \w+/g)).toEqual([
    'got it',
    'refused with NOT_FOUND',
    'refused with NOT_FOUND',
    'refused with INVALID_VALUE',
  ]);
  expect(output).toMatch(/"Rename": done.*Draw the icons \+7.*"Finish": conflict at done\/docs/s);
  expect(output).toMatch(/v2 +Finish \(me\) +update todo\/docs, remove todo\/docs, add done\/docs/);
});
