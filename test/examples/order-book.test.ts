import { crc32 } from 'node:zlib';
import { expect, test } from 'vitest';
import { bundle } from '../support/bundle.js';
import { fileOf, runProgram } from '../support/programs.js';

const program = bundle(new URL('../../examples/order-book.ts', import.meta.url));

const levels = (...pairs) => pairs.map(([price, volume]) => [price, volume, '1.0']);
const line = (...payloads) => `1.5: ${JSON.stringify([7, ...payloads, 'book-2', 'A/B'])}`;
const first = line({ as: levels(['10.0', '1.0'], ['11.0', '0.5']), bs: levels(['0.9', '2.0']) });
// The new ask pushes 11.0 beyond the depth, and the only bid is replaced.
const c = String(crc32('9530' + '10010' + '840'));
const update = line(
  { a: levels(['9.5', '3.0']) },
  { b: levels(['0.9', '0.0'], ['0.8', '4.0']), c },
);

test.each([
  [0, /A\/B +0\.8 × 4\.0 +9\.5 × 3\.0 +1 \+ 2\n\nAll 1 checksums/, [first, '2.0: {}', update]],
  [1, /checksum \d+ on line 1, but the A\/B book gives/, [update]],
  [1, /has no JSON on line 2/, [first, update.slice(0, -5)]],
  [1, /has no book message on line 1:.*decimal/s, [first.replace('10.0', 'ten')]],
  [1, /has no line of the form/, ['zip_code,city']],
])('the order book exits with %i and prints %s', (code, text, lines) => {
  expect(runProgram(program, fileOf(lines.join('\r\n')))).toEqual([
    code,
    expect.stringMatching(text),
  ]);
});
