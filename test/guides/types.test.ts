/** Compiles the code of the guides. One program holds all of it, since the source is slow to load. */
import { join } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { blocksOf, filesOf, ROOT, readPage, tutorialThrough, writeFolder } from './pages.js';

function write(name, files) {
  const folder = writeFolder(`types/${name}`, files);
  return Object.keys(files).map((path) => join(folder, path));
}

const applications = [
  ...[1, 2, 3, 4, 5, 6].map((step) => [`tutorial-${step}`, tutorialThrough(step)]),
  ['forms', readPage('docs/forms.md')],
].map(([name, text]) => ({ name, paths: write(name, filesOf(text)) }));

/** With its directives disarmed, each sample must give the errors that they quote. */
const samples = blocksOf(readPage('docs/typescript.md'), 'ts').map(({ code }, index) => ({
  number: index + 1,
  lines: code.split('\n'),
  path: write(`typescript-${index}`, { 'sample.ts': code.replaceAll('@ts-expect-error', '') })[0],
}));

const { config } = ts.readConfigFile(join(ROOT, 'tsconfig.json'), ts.sys.readFile);
const { options } = ts.parseJsonConfigFileContent(config, ts.sys, ROOT);
const program = ts.createProgram(
  [...applications.flatMap(({ paths }) => paths), ...samples.map(({ path }) => path)],
  // Vite's template allows these imports, and the samples declare things only to show their types.
  { ...options, allowImportingTsExtensions: true, noUnusedLocals: false },
);

function errorsIn(path) {
  const file = program.getSourceFile(path);
  return [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)].map(
    ({ start, messageText }) => ({
      line: file.getLineAndCharacterOfPosition(start).line,
      message: ts.flattenDiagnosticMessageText(messageText, '\n'),
    }),
  );
}

test.each(applications)('$name compiles', ({ paths }) => {
  expect(paths).not.toEqual([]);
  expect(paths.flatMap(errorsIn)).toEqual([]);
});

test.each(samples)('TypeScript sample $number has just the errors it quotes', ({ path, lines }) => {
  const quoted = lines.flatMap((text, line) => {
    const quote = /@ts-expect-error: (.+)/.exec(text)?.[1];
    return quote ? [{ line: line + 1, message: expect.stringContaining(quote) }] : [];
  });
  expect(errorsIn(path)).toEqual(quoted);
});
