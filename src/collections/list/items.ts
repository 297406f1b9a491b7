/** Checks of the items and indexes that lists and queues are given. */
import { describe, TidelogError } from '../../util/errors.js';
import { toArray } from '../arguments.js';
import { conform, type Schema } from '../schema.js';

interface Named {
  readonly subject: string;
}

/** Validates items that will be stored from index `start` on, and returns the values to store. */
export function conformItems(
  schema: Schema | undefined,
  { subject }: Named,
  start: number,
  items: unknown,
): unknown[] {
  const values = toArray(items, subject, 'the items');
  for (let offset = 0; offset < values.length; offset++) {
    values[offset] = conform(schema, values[offset], subject, 'the item for index', start + offset);
  }
  return values;
}

/** Throws `OUT_OF_RANGE` unless `index` is a whole number from 0 to `last`. */
export function checkIndex({ subject }: Named, index: number, last: number): void {
  if (Number.isInteger(index) && index >= 0 && index <= last) return;
  const remedy = last < 0 ? 'The list is empty' : `Give a whole number from 0 to ${last}`;
  throw new TidelogError(
    'OUT_OF_RANGE',
    `${subject}: index ${describe(index)} is out of range. ${remedy}.`,
  );
}
