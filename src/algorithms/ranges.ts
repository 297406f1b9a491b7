/** Algorithms over a range: from the cursor `first` up to, but without, the cursor `last`. */

import { Cursor } from '../collections/cursor.js';
import { orderOf } from '../collections/order.js';
import { bisect } from '../util/bisect.js';
import { checkFunction } from '../util/callback.js';
import { invalidArgument, TidelogError } from '../util/errors.js';

/** Is given an item, then the value that is sought, which may be of another type. */
type Probe<T, Value> = (item: T, value: Value) => number;

type Sought<T, Value> = [value: NoInfer<T>] | [value: Value, compare: Probe<T, Value> | undefined];

/** A cursor over an array, which is not copied and should not change. */
export function cursorOf<T>(array: readonly T[], index = 0): Cursor<T> {
  if (!Array.isArray(array))
    throw invalidArgument('cursorOf', 'the first argument', 'an array', array);
  return new Cursor<T>(array, array.length, index);
}

/** The items of a range, lazily. */
export function between<T>(first: Cursor<T>, last: Cursor<T>): Iterable<T> {
  return walk(first, lengthOf('between', first, last), (step) => step);
}

/** The items of a range from its back, lazily. */
export function reversed<T>(first: Cursor<T>, last: Cursor<T>): Iterable<T> {
  const length = lengthOf('reversed', first, last);
  return walk(first, length, (step) => length - 1 - step);
}

/** The items from `middle` on, then those before it. */
export function rotated<T>(first: Cursor<T>, middle: Cursor<T>, last: Cursor<T>): Iterable<T> {
  const shift = lengthOf('rotated', first, middle);
  const length = shift + lengthOf('rotated', middle, last);
  return walk(first, length, (step) => (shift + step) % length);
}

/** The first position whose item passes `test`, or `last`. */
export function find<T>(first: Cursor<T>, last: Cursor<T>, test: (item: T) => unknown): Cursor<T> {
  lengthOf('find', first, last);
  checkFunction(test, 'find', 'the test');
  let cursor = first;
  while (!cursor.equals(last) && !test(cursor.value as T)) cursor = cursor.advance();
  return cursor;
}

/** In a sorted range, the first position whose item is not below `value`, or `last`. */
export function lowerBound<T, Value = T>(
  first: Cursor<T>,
  last: Cursor<T>,
  ...[value, compare]: Sought<T, Value>
): Cursor<T> {
  const order = orderOf(compare as Probe<unknown, unknown>, 'lowerBound');
  return skipWhile('lowerBound', first, last, (item) => order(item, value) < 0);
}

/** In a sorted range, the first position whose item is above `value`, or `last`. */
export function upperBound<T, Value = T>(
  first: Cursor<T>,
  last: Cursor<T>,
  ...[value, compare]: Sought<T, Value>
): Cursor<T> {
  const order = orderOf(compare as Probe<unknown, unknown>, 'upperBound');
  return skipWhile('upperBound', first, last, (item) => order(item, value) <= 0);
}

/** In a sorted range, the range of the items that equal `value`. */
export function equalRange<T, Value = T>(
  first: Cursor<T>,
  last: Cursor<T>,
  ...sought: Sought<T, Value>
): [first: Cursor<T>, last: Cursor<T>] {
  const lower = lowerBound(first, last, ...sought);
  return [lower, upperBound(lower, last, ...sought)];
}

function skipWhile<T>(
  subject: string,
  first: Cursor<T>,
  last: Cursor<T>,
  isBefore: (item: T) => boolean,
): Cursor<T> {
  const length = lengthOf(subject, first, last);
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

function lengthOf<T>(subject: string, first: Cursor<T>, last: Cursor<T>): number {
  if (!(first instanceof Cursor)) throw invalidArgument(subject, 'first', 'a cursor', first);
  const length = first.distanceTo(last);
  if (length >= 0) return length;
  throw new TidelogError(
    'INVALID_ARGUMENT',
    `${subject}: the range from ${first.index} to ${last.index} runs backward. Give the earlier cursor first.`,
  );
}
