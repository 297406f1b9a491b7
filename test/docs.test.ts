import { execFileSync } from 'node:child_process';
import { resolve } from 'node:path';
import { expect, test } from 'vitest';
import { writeSamples } from './support/samples.js';

test.each(writeSamples(resolve('.samples')))(
  'the sample at $title does as it says',
  async ({ path }) => {
    const { checks$ } = await import(path);
    expect(checks$).toBeGreaterThan(0);
  },
);

test('the board example shows one winner, a refusal and the log', () => {
  const args = ['--import', 'tsx', 'examples/board.ts'];
  const output = execFileSync(process.execPath, args, { encoding: 'utf8' });
  expect(output.match(/got it|refused with \w+/g)).toEqual([
    'got it',
    'refused with NOT_FOUND',
    'refused with NOT_FOUND',
    'refused with INVALID_VALUE',
  ]);
  expect(output).toMatch(/v2 +Finish +update todo\/docs, remove todo\/docs, add done\/docs/);
});
