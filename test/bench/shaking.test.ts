import { writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { TYPICAL_EXPORTS } from '../../bench/bundle.js';
import { inRoot } from '../../bench/harness/paths.js';
import { EXTRAS, MAP_EXPORTS, PARTS, strayFiles, unseenPaths } from '../../bench/shaking.js';
import { fileOf } from '../support/programs.js';

const source = inRoot('src/index.ts');

test('a part is found once it is imported, and not before', () => {
  const file = 'src/collections/set/collection.ts';
  expect(strayFiles(source, MAP_EXPORTS, PARTS)).not.toContain(file);
  expect(strayFiles(source, [...MAP_EXPORTS, 'createSet'], PARTS)).toContain(file);
});

test('the typical exports bundle no extra, until one is imported', () => {
  expect(strayFiles(source, TYPICAL_EXPORTS, EXTRAS)).toEqual([]);
  expect(strayFiles(source, [...TYPICAL_EXPORTS, 'optimistic'], EXTRAS)).toContain(
    'src/history/optimistic/claims.ts',
  );
});

test.each([
  ['a part', PARTS],
  ['an extra', EXTRAS],
])('the control fails when the code of %s cannot be traced to its path', (_, parts) => {
  expect(unseenPaths(source, parts)).toEqual([]);
  const untraceable = join(dirname(fileOf('')), 'index.js');
  const exports = Object.keys(parts).map((name) => `export function ${name}() {}`);
  writeFileSync(untraceable, exports.join('\n'));
  expect(unseenPaths(untraceable, parts)).toEqual(Object.values(parts).flat());
});
