import { expect, test } from 'vitest';
import { bundle } from '../support/bundle.js';
import { fileOf, runProgram } from '../support/programs.js';

const program = bundle(new URL('../../examples/zipcodes.ts', import.meta.url));

const header = 'zip_code,city,state';

test.each([
  [
    0,
    /equalled a recomputation at all 200 checks/,
    ['Zip_Code;City;State', '001;"Lake; North";MN', '', '002;Springfield;IL'],
  ],
  [1, /has no valid state in record 1/, ['zip_code,city', '001,Lake']],
  [1, /has no valid zip_code in record 2/, [header, '001,Lake,MN\nTotal,,1']],
  [1, /repeats 001 in record 2/, [header, '001,Lake,MN', '001,Lake,WI']],
  [1, /is not CSV: .*line 2/, [header, '001,Lake']],
  [1, /has no records/, [header]],
])('the postal codes example exits with %i and prints %s', (code, text, lines) => {
  expect(runProgram(program, fileOf(lines.join('\r\n')))).toEqual([
    code,
    expect.stringMatching(text),
  ]);
});
