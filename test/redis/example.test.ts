import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { range } from '../support/helpers.js';
import { runProgram } from '../support/programs.js';
import { ownRedis } from './support.js';

const EXAMPLE = 'examples/redis.ts';

test('runs of the example at the same time give out each seat once, and a later one remembers', async () => {
  const { url } = (await ownRedis()).server;
  const book = (party) =>
    promisify(execFile)(process.execPath, [
      '--import',
      'tsx',
      EXAMPLE,
      url,
      ...range(20).map((n) => party + n),
    ]);
  const output = (await Promise.all(['a', 'b'].map(book))).map(({ stdout }) => stdout).join('');
  const seats = Array.from(output.matchAll(/has seat (\d+)/g), ([, seat]) => Number(seat));
  expect(seats.sort((a, b) => a - b)).toEqual(range(40, 1));
  expect(runProgram(EXAMPLE, url, 'a0')).toEqual([
    0,
    `a0 has seat ${/a0 has seat (\d+)/.exec(output)[1]}\nSeats taken: 40\n`,
  ]);
});

test('the example needs the URL of a server first', () => {
  expect(runProgram(EXAMPLE, 'guest')).toEqual([2, expect.stringMatching(/^Usage/)]);
});
