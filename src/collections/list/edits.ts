/** The changes behind a list's bulk writes. */
import { type Change, removals } from '../../store/change.js';
import type { Items } from '../../tree/items.js';
import { diff } from '../diff.js';

export function additions(start: number, values: readonly unknown[]): Change[] {
  return values.map((value, offset) => ({
    type: 'add',
    index: start + offset,
    key: undefined,
    value,
  }));
}

/** Replaces the items `before`, which stand at `start`. */
export function splicing(
  state: Items<unknown>,
  start: number,
  before: readonly unknown[],
  after: readonly unknown[],
): Change[] {
  const { head, tail } = commonEnds(before, after);
  return removals<unknown, unknown>(state, start + head, start + before.length - tail).concat(
    additions(start + head, after.slice(head, after.length - tail)),
  );
}

/** Items that are in both lists, by identity, stay or move. */
export function replacing(state: Items<unknown>, after: readonly unknown[]): Change[] {
  const { head, tail } = commonEnds(state.values.slice(), after);
  const before = state.toEntries(head, state.size - tail);
  // For each value its first unclaimed index, and for each index the next with that value.
  const firsts = new Map<unknown, number | undefined>();
  const nexts = new Array<number | undefined>(before.length);
  for (let origin = before.length - 1; origin >= 0; origin--) {
    const value = before[origin]?.value;
    nexts[origin] = firsts.get(value);
    firsts.set(value, origin);
  }
  const wanted = after.slice(head, after.length - tail).map((value) => {
    const origin = firsts.get(value);
    if (origin !== undefined) firsts.set(value, nexts[origin]);
    return { key: undefined, value, origin };
  });
  return diff(before, wanted, head);
}

/** Stable. As in `Array`, `undefined` goes last and is never compared. */
export function sorting(
  state: Items<unknown>,
  compare: (a: unknown, b: unknown) => number,
): Change[] {
  const before = state.toEntries();
  const wanted = before
    .map(({ key, value }, origin) => ({ key, value, origin }))
    .sort(({ value: a }, { value: b }) =>
      a === undefined || b === undefined
        ? Number(a === undefined) - Number(b === undefined)
        : compare(a, b),
    );
  return diff(before, wanted);
}

/** How many items are the same at the front, and of the rest, at the back. */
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
