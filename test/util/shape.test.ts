import { expect, test } from 'vitest';
import { field, optional, parser, stringField, unknown } from '../../src/util/shape.js';

const pair = field('a pair', (item) => item?.length === 2, { copy: ([a, b]) => [a, b] });
const parse = parser('INVALID_MESSAGE', () => ({
  value: unknown(),
  name: optional(stringField()),
  pairs: optional(
    field('a Set', (value) => value instanceof Set, { copy: Array.from, item: pair }),
  ),
}));

test('a field that is undefined is kept, and one that is missing is not added', () => {
  expect(parse({ value: undefined }, 'S')).toStrictEqual({ value: undefined });
  expect(parse({ value: 1, name: undefined }, 'S')).toStrictEqual({ value: 1, name: undefined });
});

test('inherited fields are copied into a plain record', () => {
  expect(parse(Object.create({ value: 1, name: 'a' }), 'S')).toStrictEqual({ value: 1, name: 'a' });
});

test('later edits of the input reach neither a copied field nor its items', () => {
  const item = [1, 2];
  const pairs = new Set([item]);
  const parsed = parse({ value: 0, pairs }, 'S');
  item[0] = 9;
  pairs.clear();
  expect(parsed.pairs).toEqual([[1, 2]]);
});

const advice = 'Use only value, name, pairs';

test.each([
  [null, 'expected an object, but got null'],
  [[], 'expected an object, but got an array of length 0'],
  [{}, 'the field "value" is missing. Add it'],
  [{ value: 0, name: null }, 'name must be a string, but is null'],
  [{ value: 0, pairs: new Set([[1, 2], [3]]) }, 'pairs[1] must be a pair'],
  [{ extra: 0, value: 0, name: 1 }, 'name must be a string, but is 1'],
  [{ value: 0, constructor: undefined }, `unknown field "constructor". ${advice}`],
  [Object.create({ value: 0, extra: 0 }), `unknown field "extra". ${advice}`],
  [JSON.parse('{"value":0,"__proto__":{}}'), `unknown field "__proto__". ${advice}`],
])('%j is refused with: %s', (input, problem) => {
  const error = { code: 'INVALID_MESSAGE', message: `S: ${problem}.` };
  expect(() => parse(input, 'S')).toThrow(expect.objectContaining(error));
});
