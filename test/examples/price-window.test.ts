import { expect, test } from 'vitest';
import { bundle } from '../support/bundle.js';
import { fileOf, runProgram } from '../support/programs.js';

const program = bundle(new URL('../../examples/price-window.ts', import.meta.url));
const run = (...lines) => runProgram(program, fileOf(lines.join('\r\n')));

const levels = (volume, ...prices) => prices.map((price) => [price, volume, '1.0']);
const line = (time, pair, ...payloads) =>
  `${time}: ${JSON.stringify([7, ...payloads, 'book-10', pair])}`;

test('the figures cover the prices quoted in the last five seconds', () => {
  const [code, output] = run(
    line(0, 'A/B', { as: levels('1', '500'), bs: [] }),
    line(1, 'A/B', { a: levels('1', '99') }),
    line(1, 'GONE/B', { a: levels('1', '7') }),
    // Adding these one by one would give 0.6000000000000001.
    line(2, 'C/D', { a: levels('1', '0.1', '0.2') }, { b: levels('1', '0.3') }),
    line(6, 'A/B', { b: [...levels('1', '2', '4'), ...levels('0.0', '1')] }),
    line(0.5, 'A/B', { a: levels('1', '9') }),
  );
  const rows = output.trim().replace(/ +/g, ' ').split('\n');
  expect([code, ...rows.slice(3)]).toEqual([
    0,
    'A/B 3 5.000000 2.000000 9.000000',
    'C/D 3 0.2000000 0.1000000 0.3000000',
    '',
    'The figures match a recomputation after all 5 updates.',
  ]);
});

test.each([
  ['has no time in seconds on line 1', line('1.2.3', 'A/B', { a: levels('1', '2') })],
  ['has a price outside', line(1, 'A/B', { a: levels('1', '9'.repeat(400)) })],
  ['has no update of the form', 'zip_code,city'],
])('it refuses a file that %s', (problem, text) => {
  expect(run(text)).toEqual([1, expect.stringContaining(problem)]);
});
