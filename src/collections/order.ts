/**
 * Comparators: the default order, and wrappers that validate what an application's `compare`
 * returns.
 */

import type { Compare } from '../tree/states/sorted.js';
import { isDate } from '../util/built-ins.js';
import { checkFunction } from '../util/callback.js';
import { describe, TidelogError } from '../util/errors.js';

/** The types of value, in the default order. From `null` on, all values of one rank are equal. */
const RANK = {
  boolean: 0,
  number: 1,
  date: 2,
  string: 3,
  array: 4,
  null: 5,
  undefined: 6,
  nan: 7,
  invalidDate: 8,
} as const;

/** Returns the default comparator. `null`, `undefined` and `NaN` come last in either direction. */
export function defaultOrder(subject: string, descending = false): Compare {
  const sign = descending ? -1 : 1;
  return (a, b) => compareByDefault(a, b, subject, sign);
}

/** Whether it is `null`, `undefined`, `NaN` or an invalid Date, which come last. */
export function isUnordered(value: unknown): boolean {
  return (
    value === null ||
    value === undefined ||
    Number.isNaN(typeof value === 'object' && isDate(value) ? value.getTime() : value)
  );
}

/**
 * Like `orderOf`, but `compare` never sees the values that `isUnordered`. Those come last in either
 * direction.
 */
export function unorderedLast(compare: Compare, subject: string, descending = false): Compare {
  const order = orderOf(compare, subject);
  const rank = (value: unknown): number => (isUnordered(value) ? rankOf(value, subject) : 0);
  return (a, b) => {
    if (isUnordered(a) || isUnordered(b)) return rank(a) - rank(b);
    return descending ? order(b, a) : order(a, b);
  };
}

/** As in `Array.prototype.sort`, `undefined` goes last and is never compared. */
export function undefinedLast(compare: Compare): Compare {
  return (a, b) =>
    a === undefined || b === undefined
      ? Number(a === undefined) - Number(b === undefined)
      : compare(a, b);
}

/**
 * Wraps `compare` so that it throws unless it returns a number. Without `compare`, returns the
 * default order. As for `Array.prototype.sort`, `NaN` counts as a tie, since subtracting two
 * infinite priorities gives it.
 */
export function orderOf<T>(compare: Compare<T> | undefined, subject: string): Compare<T> {
  if (compare === undefined) return defaultOrder(subject);
  checkFunction(compare, subject, 'compare');
  return (a, b) => numberFrom(compare(a, b), subject) || 0;
}

/**
 * Like `orderOf`, but for keys, where it also throws for `NaN` and for identical keys that do not
 * tie. A false tie would overwrite another key's entry, and a missed tie would duplicate a key.
 */
export function keyOrderOf(compare: Compare | undefined, subject: string): Compare {
  if (compare === undefined) return defaultOrder(subject);
  return (a, b) => {
    const result = numberFrom(compare(a, b), subject);
    if (a === b ? !result : !Number.isNaN(result)) return result || 0;
    throw new TidelogError(
      'INVALID_ARGUMENT',
      `${subject}: compare gave ${result} for ${describe(a)} and ${describe(b)}. ` +
        'It must give 0 for equal keys, and a negative or positive number for any others.',
    );
  };
}

function numberFrom(result: unknown, subject: string): number {
  if (typeof result === 'number' || typeof result === 'bigint') return Number(result);
  throw new TidelogError(
    'INVALID_ARGUMENT',
    `${subject}: compare must give a number, but gave ${describe(result)}.`,
  );
}

function compareByDefault(a: unknown, b: unknown, subject: string, sign: number): number {
  // Two numbers or two strings need no ranks. Ties and NaN fall through to the general case.
  if (
    typeof a === 'number' ? typeof b === 'number' : typeof a === 'string' && typeof b === 'string'
  ) {
    if ((a as number) < (b as number)) return -sign;
    if ((a as number) > (b as number)) return sign;
  }
  const rank = rankOf(a, subject);
  const otherRank = rankOf(b, subject);
  if (rank >= RANK.null || otherRank >= RANK.null) return rank - otherRank;
  if (rank !== otherRank) return sign * (rank - otherRank);
  if (rank === RANK.array) return compareArrays(a as unknown[], b as unknown[], subject, sign);
  if ((a as number) < (b as number)) return -sign;
  if ((a as number) > (b as number)) return sign;
  // As in a Map, 1 and 1n are two keys.
  return typeof a === typeof b ? 0 : typeof a === 'bigint' ? sign : -sign;
}

/**
 * Identical arrays get no shortcut, because callers validate an array by comparing it with itself.
 */
function compareArrays(a: unknown[], b: unknown[], subject: string, sign: number): number {
  for (let index = 0; index < a.length && index < b.length; index++) {
    const result = compareByDefault(a[index], b[index], subject, sign);
    if (result !== 0) return result;
  }
  return sign * (a.length - b.length);
}

function rankOf(value: unknown, subject: string): number {
  if (typeof value === 'number') return Number.isNaN(value) ? RANK.nan : RANK.number;
  if (typeof value === 'string') return RANK.string;
  if (typeof value === 'bigint') return RANK.number;
  if (typeof value === 'boolean') return RANK.boolean;
  if (value === null) return RANK.null;
  if (value === undefined) return RANK.undefined;
  if (Array.isArray(value)) return RANK.array;
  if (isDate(value)) return Number.isNaN(value.getTime()) ? RANK.invalidDate : RANK.date;
  throw new TidelogError(
    'INVALID_ARGUMENT',
    `${subject}: ${describe(value)} has no default order. Order by primitives, Dates or arrays of them, or with a compare function.`,
  );
}
