import { expect, test } from 'vitest';
import { range } from '../support/helpers.js';
import { fileOf, runProgram } from '../support/programs.js';

/** It types two characters in the middle of its text, and every third time deletes its first. */
function traceOf(startContent, letters, length) {
  const text = [...startContent];
  const txns = range(length).map((number) => {
    const patch = number % 3 === 2 ? [0, 1, ''] : [text.length >> 1, 0, letters];
    text.splice(patch[0], patch[1], ...patch[2]);
    return { patches: [patch] };
  });
  return { startContent, endContent: text.join(''), txns };
}

const fileWith = (trace) => fileOf(JSON.stringify(trace));
const replay = (...args) => runProgram('bench/replay.ts', ...args);
const short = traceOf('<', 'a😀', 60);

test('two clients type at once, and the second undoes its part', () => {
  const long = traceOf('>>', 'éb', 150);
  const [code, output] = replay('--together', fileWith(short), fileWith(long));
  expect(output).toMatch(/Replay .* 210 commits .* none refused, 213 characters, verified/);
  expect(output).toMatch(/Left +[1-9]\d* rebases.*\nRight +[1-9]\d* rebases/);
  expect(output).toMatch(/Undo .* 150 commits .* none refused, 63 characters, verified/);
  expect(code).toBe(0);
});

test('a run in which the clients do not overlap fails', () => {
  const idle = { startContent: '', endContent: '', txns: range(60).map(() => ({ patches: [] })) };
  expect(replay('--together', fileWith(short), fileWith(idle))).toEqual([
    1,
    expect.stringContaining('did not overlap'),
  ]);
});

test('a faulty trace is named, with its fault', () => {
  const faulty = fileWith({ ...short, endContent: '?' });
  expect(replay('--together', fileWith(short), faulty)).toEqual([
    1,
    expect.stringContaining(`${faulty} does not end in its endContent`),
  ]);
});

test.each([
  ['--together takes two traces, not 1', ['--together', 'a.json']],
  ['There is no option --both', ['--both', 'a.json', 'b.json']],
])('the command refuses with: %s', (message, args) => {
  expect(replay(...args)).toEqual([2, expect.stringContaining(message)]);
});
