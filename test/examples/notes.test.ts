import { existsSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { fileOf, runProgram } from '../support/programs.js';

const notes = (...args) => runProgram('examples/notes.ts', ...args);

test('notes survive from one run to the next', () => {
  const path = `${fileOf('')}.db`;
  notes(path, 'add', 'Water', 'the plants');
  notes(path, 'add', "It's “café” day");
  notes(path, 'done', '2');
  expect(notes(path, 'remove', '3')).toEqual([2, 'There is no note "3".\n']);
  expect(notes(path)).toEqual([
    0,
    expect.stringMatching(
      /^1\. \[ \] Water the plants \(.+\)\n2\. \[x\] It's “café” day \(.+\)\n$/,
    ),
  ]);
});

test('a file of another kind is named in one line, and left as it was', () => {
  const text = 'My notes, in plain text\n'.repeat(50);
  const path = fileOf(text);
  expect(notes(path, 'add', 'more')).toEqual([
    1,
    expect.stringMatching(/^Storage: .*input is damaged, or no database.*\n$/),
  ]);
  expect(readFileSync(path, 'utf8')).toBe(text);
});

test('a mistyped path creates no file', () => {
  const path = `${fileOf('')}.db`;
  expect([notes(path)[0], existsSync(path)]).toEqual([2, false]);
});
