import { expect, test } from 'vitest';
import { checkFit, parseEvents } from '../../src/sync/validation.js';
import { runNow } from '../../src/util/slices.js';

const commit = (changes, name = 'two', version = 6) => [
  'commit',
  version,
  0,
  {},
  [[name, changes]],
];
const parse = (event) => runNow(parseEvents(JSON.stringify([event])));

test.each([
  [null],
  ['drop'],
  [['constructor']],
  [['drop']],
  [['drop', 'name', 'extra']],
  [['start', -1, 1, 1]],
  [['start', 1.5, 1, 1]],
  [['declare', 'name', 7, 0, 0]],
  [['fill', 'name', {}]],
  [['handled', 'sender', 1, 0, 1, [7]]],
  [['commit', 1, null, {}, []]],
  [['commit', 1, 0, [], []]],
  [['commit', 1, 0, { label: 7 }, []]],
  [['commit', 1, 0, { other: 'x' }, []]],
  [['commit', 1, 0, {}, [['name']]]],
  [commit([['add', 0]])],
  [commit([['move', 0, '1']])],
  [commit([['drop', 'name']])],
])('%j is malformed', (event) => {
  expect(() => parse(event)).toThrow('malformed');
});

const check = (...events) => checkFit(events, 5, (name) => (name === 'two' ? 2 : undefined));

test('commits fit if they follow on, within the sizes that earlier events leave', () => {
  const declared = [
    ['declare', 'new', 'list', 0, 0],
    ['fill', 'new', [0]],
  ];
  const changes = [
    ['add', 2, 0],
    ['move', 0, 2],
    ['remove', 2],
    ['update', 1, 0],
  ];
  expect(() =>
    check(...declared, commit(changes), commit([['remove', 0]], 'new', 7)),
  ).not.toThrow();
  expect(() => check(commit([], 'new'))).toThrow('never declared');
  expect(() => check(commit([], 'two', 7))).toThrow('follows');
  for (const wrong of [
    ['add', 3, 0],
    ['move', 0, 2],
    ['remove', 2],
    ['update', 2, 0],
  ]) {
    expect(() => check(commit([...changes, wrong]))).toThrow('out of range');
  }
});
