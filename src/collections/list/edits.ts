/** Computes the changes for a list's bulk writes. */
import type { Change } from '../../store/change.js';
import type { Items } from '../../tree/states/items.js';
import { diff, withOrigins } from '../diff.js';
import { undefinedLast } from '../order.js';

export function additions(start: number, values: readonly unknown[]): Change[] {
  return values.map((value, offset) => ({
    type: 'add',
    index: start + offset,
    key: undefined,
    value,
  }));
}

/**
 * Returns the changes that replace the items `before`, which begin at index `start`, with `after`.
 */
export function spliceChanges(
  start: number,
  before: readonly unknown[],
  after: readonly unknown[],
): Change[] {
  const { head, tail } = commonEnds(before, after);
  const changes = new Array<Change>(before.length + after.length - 2 * (head + tail));
  let length = 0;
  for (let offset = before.length - tail - 1; offset >= head; offset--) {
    changes[length++] = {
      type: 'remove',
      index: start + offset,
      key: undefined,
      previous: before[offset],
    };
  }
  for (let offset = head; offset < after.length - tail; offset++) {
    changes[length++] = {
      type: 'add',
      index: start + offset,
      key: undefined,
      value: after[offset],
    };
  }
  return changes;
}

/**
 * Returns the changes for `replaceAll`. Items that are in both lists, by identity, are kept or
 * moved.
 */
export function replaceChanges(state: Items<unknown>, after: readonly unknown[]): Change[] {
  const { head, tail } = commonEnds(state.slice(), after);
  const before = state.toEntries(head, state.size - tail);
  const entries = after
    .slice(head, after.length - tail)
    .map((value) => ({ key: undefined, value }));
  return diff(before, withOrigins(before, entries), head);
}

/** Returns the moves of a stable sort. */
export function sortChanges(
  state: Items<unknown>,
  compare: (a: unknown, b: unknown) => number,
): Change[] {
  const before = state.toEntries();
  const order = undefinedLast(compare);
  const wanted = before
    .map(({ key, value }, origin) => ({ key, value, origin }))
    .sort((a, b) => order(a.value, b.value));
  return diff(before, wanted);
}

/**
 * Counts the identical items at the start of both lists, and then those at the end of what remains.
 */
function commonEnds(
  before: readonly unknown[],
  after: readonly unknown[],
): { head: number; tail: number } {
  const limit = Math.min(before.length, after.length);
  let head = 0;
  let tail = 0;
  while (head < limit && Object.is(before[head], after[head])) head++;
  while (head + tail < limit && Object.is(before.at(-1 - tail), after.at(-1 - tail))) tail++;
  return { head, tail };
}
