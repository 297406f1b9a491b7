/** Validation of the arguments and message fields that several kinds share. */
import { describe, invalidArgument, TidelogError } from '../util/errors.js';
import { type Field, field, stringField } from '../util/shape.js';

function isIterable(value: unknown): value is Iterable<unknown> {
  return typeof (value as Iterable<unknown> | null | undefined)?.[Symbol.iterator] === 'function';
}

export function checkIterable(
  value: unknown,
  subject: string,
  role: string,
): asserts value is Iterable<unknown> {
  if (!isIterable(value))
    throw invalidArgument(subject, role, 'an array or another iterable', value);
}

export function toArray(iterable: unknown, subject: string, role: string): unknown[] {
  checkIterable(iterable, subject, role);
  return [...iterable];
}

export function checkCount(count: number, subject: string, role: string, most = Infinity): void {
  if ((Number.isInteger(count) || count === Infinity) && count >= 0 && count <= most) return;
  throw invalidArgument(subject, role, `a whole number from 0 to ${most}`, count);
}

/** Throws `OUT_OF_RANGE` unless `index` is a whole number from 0 to `last`. */
export function checkIndex(index: number, subject: string, last: number): void {
  if (Number.isInteger(index) && index >= 0 && index <= last) return;
  const remedy = last < 0 ? 'The list is empty' : `Give a whole number from 0 to ${last}`;
  throw new TidelogError(
    'OUT_OF_RANGE',
    `${subject}: index ${describe(index)} is out of range. ${remedy}.`,
  );
}

/** Accepts any number. The behaviour checks its range, just as it does for a method's argument. */
export function numberField(): Field {
  return field('a number', (value) => typeof value === 'number');
}

export function targetField(): Field {
  return stringField('the name of a collection');
}

/**
 * The iterable is copied when the message is sent, so that the sender is free to change it
 * afterwards.
 */
export function iterableField(): Field {
  const isCollection = (value: unknown): boolean => typeof value === 'object' && isIterable(value);
  return field('an array or another iterable object', isCollection, { copy: Array.from });
}
