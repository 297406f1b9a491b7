import { dirname } from 'node:path';
import { expect, test } from 'vitest';
import { parseOptions } from '../../bench/options.js';
import { fileOf, runProgram } from '../support/programs.js';

const jobsOf = (line) =>
  parseOptions(line.split(' ')).jobs.map(({ row, size }) => [row.id, size, ...row.contenders]);

test('rows, sizes and contenders narrow the run', () => {
  expect(jobsOf('set get bundle --size 2,000 --contender map --contender tanstack')).toEqual([
    ['get', 2000, 'map'],
    ['bundle', 0, 'tanstack'],
  ]);
});

test('a report needs no data', () => {
  expect(jobsOf('replay --report --data nowhere')).toEqual([]);
});

test.each([
  ['There is no row "sett"', ['sett']],
  ['"yjs" is not among the contenders: tidelog, map', ['get', '--contender', 'yjs']],
  ['--runs must be a whole number from 1 up, not "0"', ['set', '--runs', '0']],
  ["Unknown option '--fast'", ['--fast']],
  ['seph-blog1.json.gz: docs/performance.md says where', ['replay']],
])('the command refuses with: %s', (message, args) => {
  const emptyFolder = dirname(fileOf(''));
  expect(runProgram('bench/main.ts', ...args, '--data', emptyFolder)).toEqual([
    2,
    expect.stringContaining(message),
  ]);
});
