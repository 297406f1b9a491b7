import { createList, createStore } from 'tidelog';
import { expect, test } from 'vitest';
import { expectThrow, record } from '../support/helpers.js';

const listOf = (initial) => createList(createStore(), 'list', { initial });

function changesOf(initial, write) {
  const list = listOf(initial);
  const seen = record(list.changes$);
  write(list);
  return seen.values[0].changes.map(({ key: _, ...change }) => change);
}

test('an index out of range is named, with the bounds', () => {
  expect(expectThrow(() => listOf('ab').set(2, 'c'), 'OUT_OF_RANGE').message).toBe(
    'List "list": index 2 is out of range. Give a whole number from 0 to 1.',
  );
});

test('splice without a count removes to the end, as a method and as a message', async () => {
  expect(listOf('abc').splice(1)).toEqual(['b', 'c']);
  expect(await listOf('abc').send({ type: 'splice', start: 1 })).toEqual(['b', 'c']);
});

test('sort and replaceAll record the fewest moves', () => {
  const move = [{ type: 'move', from: 0, to: 3, value: 9 }];
  expect(changesOf([9, 1, 2, 3], (list) => list.sort((a, b) => a - b))).toEqual(move);
  expect(changesOf([9, 1, 2, 3], (list) => list.replaceAll([1, 2, 3, 9]))).toEqual(move);
});

test('moveTo the same list is a move', () => {
  expect(changesOf('abc', (list) => list.moveTo(list, 0))).toEqual([
    { type: 'move', from: 0, to: 2, value: 'a' },
  ]);
});

test.each([
  ['insertAll', [0, 5]],
  ['replaceAll', [null]],
  ['splice', ['1']],
  ['sort', []],
  ['update', [0, 'x']],
  ['removeWhere', ['a']],
  ['find', []],
])('%s refuses the arguments %j', (method, args) => {
  expectThrow(() => listOf('ab')[method](...args), 'INVALID_ARGUMENT');
});
