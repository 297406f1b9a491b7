import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';

/** Each may import only those before it. */
const LAYERS = [
  'util',
  'tree',
  'reactive',
  'store',
  'collections',
  'algorithms',
  'merge',
  'history',
  'views',
  'react',
  'devtools',
  'sync',
  'persist',
  'replicate',
];

const layerOf = (file) => LAYERS.indexOf(file.split(sep)[1]);
const isPackage = (target) => !target.startsWith(`src${sep}`);

/** For each source file, the files and packages that it imports. Imports of types count too. */
const imports = new Map(
  readdirSync('src', { recursive: true })
    .filter((name) => name.endsWith('.ts') && name !== 'index.ts')
    .map((name) => join('src', name))
    .map((file) => [
      file,
      ts
        .preProcessFile(readFileSync(file, 'utf8'))
        .importedFiles.map(({ fileName }) =>
          fileName.startsWith('.') ? join(dirname(file), fileName).replace(/js$/, 'ts') : fileName,
        ),
    ]),
);

const importsThat = (isWrong) =>
  [...imports].flatMap(([file, targets]) =>
    targets.filter((target) => isWrong(file, target)).map((target) => `${file} imports ${target}`),
  );

function circlesIn(graph) {
  const circles = [];
  const done = new Set();
  const visit = (file, path) => {
    if (path.includes(file)) circles.push([...path.slice(path.indexOf(file)), file]);
    else if (!done.has(file)) {
      for (const target of graph.get(file) ?? []) visit(target, [...path, file]);
      done.add(file);
    }
  };
  for (const file of graph.keys()) visit(file, []);
  return circles;
}

test('every file is in a layer, and imports point only downward', () => {
  const files = [...imports.keys()];
  expect([files.length > 100, files.filter((file) => layerOf(file) < 0)]).toEqual([true, []]);
  const isUpward = (file, target) =>
    !isPackage(target) && (!imports.has(target) || layerOf(target) > layerOf(file));
  expect(importsThat(isUpward)).toEqual([]);
});

test('replicas use only the back ends of persist, and its opening', () => {
  const isAllowed = (target) => /persist.(backend|open|backends.\w+)\.ts$/.test(target);
  const isIn = (path, layer) => LAYERS[layerOf(path)] === layer;
  expect(
    importsThat(
      (file, target) => isIn(file, 'replicate') && isIn(target, 'persist') && !isAllowed(target),
    ),
  ).toEqual([]);
});

test('the trees use no package', () => {
  expect(
    importsThat((file, target) => LAYERS[layerOf(file)] === 'tree' && isPackage(target)),
  ).toEqual([]);
});

test('no files import each other in a circle', () => {
  const sample = new Map(Object.entries({ a: ['b'], b: ['c'], c: ['b'] }));
  expect(circlesIn(sample)).toEqual([['b', 'c', 'b']]);
  expect(circlesIn(imports)).toEqual([]);
});
