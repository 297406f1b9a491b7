import { writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { inRoot } from '../../bench/harness/paths.js';
import { MAP_EXPORTS, PARTS, strayFiles, unseenFolders } from '../../bench/shaking.js';
import { fileOf } from '../support/programs.js';

const source = inRoot('src/index.ts');

test('a part is found once it is imported, and not before', () => {
  const file = 'src/collections/set/create.ts';
  expect(strayFiles(source, MAP_EXPORTS)).not.toContain(file);
  expect(strayFiles(source, [...MAP_EXPORTS, 'createSet'])).toContain(file);
});

test('the control fails when code cannot be traced to its folder', () => {
  expect(unseenFolders(source)).toEqual([]);
  const untraceable = join(dirname(fileOf('')), 'index.js');
  const exports = Object.keys(PARTS).map((name) => `export function ${name}() {}`);
  writeFileSync(untraceable, exports.join('\n'));
  expect(unseenFolders(untraceable)).toEqual(Object.values(PARTS));
});
