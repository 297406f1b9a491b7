/** Algorithms over a range, which includes the cursor `first` and excludes the cursor `last`. */

import { Cursor } from '../collections/cursor.js';
import { orderOf } from '../collections/order.js';
import { bisect } from '../util/bisect.js';
import { checkFunction } from '../util/callback.js';
import { invalidArgument, TidelogError } from '../util/errors.js';

/** Compares an item with the value that is searched for, which may be of another type. */
type SearchCompare<T, Value> = (item: T, value: Value) => number;

/** The value to search for. It needs a comparator unless it has the type of the items. */
type SearchArguments<T, Value> =
  [value: NoInfer<T>] | [value: Value, compare: SearchCompare<T, Value> | undefined];

/** Returns a cursor over an array. The array is not copied, and should not change. */
export function cursorOf<T>(array: readonly T[], index = 0): Cursor<T> {
  if (!Array.isArray(array))
    throw invalidArgument('cursorOf', 'the first argument', 'an array', array);
  return new Cursor<T>(array, array.length, index);
}

/** Iterates lazily over the items of a range. */
export function between<T>(first: Cursor<T>, last: Cursor<T>): Iterable<T> {
  return walk(first, checkRange('between', first, last), (step) => step);
}

/** Iterates lazily over the items of a range, last to first. */
export function reversed<T>(first: Cursor<T>, last: Cursor<T>): Iterable<T> {
  const length = checkRange('reversed', first, last);
  return walk(first, length, (step) => length - 1 - step);
}

/** Iterates lazily over the items from `middle` to `last`, then from `first` to `middle`. */
export function rotated<T>(first: Cursor<T>, middle: Cursor<T>, last: Cursor<T>): Iterable<T> {
  const shift = checkRange('rotated', first, middle);
  const length = shift + checkRange('rotated', middle, last);
  return walk(first, length, (step) => (shift + step) % length);
}

/** Returns a cursor at the first item that passes `test`, or `last` if none does. */
export function find<T>(first: Cursor<T>, last: Cursor<T>, test: (item: T) => unknown): Cursor<T> {
  checkRange('find', first, last);
  checkFunction(test, 'find', 'the test');
  let cursor = first;
  while (!cursor.equals(last) && !test(cursor.value as T)) cursor = cursor.advance();
  return cursor;
}

/** In a sorted range, returns a cursor at the first item that is not below `value`, or `last`. */
export function lowerBound<T, Value = T>(
  first: Cursor<T>,
  last: Cursor<T>,
  ...[value, compare]: SearchArguments<T, Value>
): Cursor<T> {
  const order = orderOf(compare as SearchCompare<unknown, unknown>, 'lowerBound');
  return partitionPoint('lowerBound', first, last, (item) => order(item, value) < 0);
}

/** In a sorted range, returns a cursor at the first item that is above `value`, or `last`. */
export function upperBound<T, Value = T>(
  first: Cursor<T>,
  last: Cursor<T>,
  ...[value, compare]: SearchArguments<T, Value>
): Cursor<T> {
  const order = orderOf(compare as SearchCompare<unknown, unknown>, 'upperBound');
  return partitionPoint('upperBound', first, last, (item) => order(item, value) <= 0);
}

/** In a sorted range, returns the range of the items that equal `value`. */
export function equalRange<T, Value = T>(
  first: Cursor<T>,
  last: Cursor<T>,
  ...search: SearchArguments<T, Value>
): [first: Cursor<T>, last: Cursor<T>] {
  const lower = lowerBound(first, last, ...search);
  return [lower, upperBound(lower, last, ...search)];
}

function partitionPoint<T>(
  subject: string,
  first: Cursor<T>,
  last: Cursor<T>,
  isBefore: (item: T) => boolean,
): Cursor<T> {
  const length = checkRange(subject, first, last);
  return first.advance(bisect(length, (offset) => isBefore(first.advance(offset).value as T)));
}

function walk<T>(
  first: Cursor<T>,
  length: number,
  offsetOf: (step: number) => number,
): Iterable<T> {
  return {
    *[Symbol.iterator](): Iterator<T> {
      for (let step = 0; step < length; step++) yield first.advance(offsetOf(step)).value as T;
    },
  };
}

/** Validates a range, and returns its length. */
function checkRange<T>(subject: string, first: Cursor<T>, last: Cursor<T>): number {
  if (!(first instanceof Cursor)) throw invalidArgument(subject, 'first', 'a cursor', first);
  const length = first.distanceTo(last);
  if (length >= 0) return length;
  throw new TidelogError(
    'INVALID_ARGUMENT',
    `${subject}: the range from ${first.index} to ${last.index} runs backward. Give the earlier cursor first.`,
  );
}
