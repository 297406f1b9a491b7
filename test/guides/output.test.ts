import { join } from 'node:path';
import { expect, test } from 'vitest';
import { runProgram } from '../support/programs.js';
import { blocksOf, filesOf, readPage, tutorialThrough, writeFolder } from './pages.js';

const outputOn = (page) => blocksOf(page, 'text')[0].code;

test("the README's example is plain JavaScript, and prints what the page shows", () => {
  const page = readPage('README.md');
  const folder = writeFolder('readme', { 'example.mjs': blocksOf(page, 'ts')[0].code });
  // The loader only points `tidelog` at the source. It accepts no types in an .mjs file.
  expect(runProgram('--import', 'tsx', join(folder, 'example.mjs'))).toEqual([0, outputOn(page)]);
});

test("the tutorial's first step prints what the page shows", () => {
  const page = tutorialThrough(1);
  const folder = writeFolder('tutorial-script', filesOf(page));
  expect(runProgram(join(folder, 'try.ts'))).toEqual([0, outputOn(page)]);
});
