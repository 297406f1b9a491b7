import { diff, type Wanted } from '../collections/diff.js';
import type { Change } from '../store/change.js';
import type { Entries, Entry } from '../tree/entries.js';
import { encode } from './codec.js';

type Item = Entry<unknown, unknown>;

/**
 * The changes from `state` to entries that were decoded, and so are all new objects. One that is
 * stored the same as a present one is no change, and that keeps its identity.
 */
export function differences(state: Entries, after: readonly Item[], hasKeys: boolean): Change[] {
  const before = state.toEntries();
  const originOf = hasKeys ? byKey(before) : byPosition(before, after);
  const wanted = after.map(({ key, value }, index): Wanted => {
    const origin = originOf(key, index);
    const present = origin === undefined ? undefined : before[origin];
    return { key, value: present && isSame(present.value, value) ? present.value : value, origin };
  });
  return diff(before, wanted);
}

type Origins = (key: unknown, index: number) => number | undefined;

function byKey(before: readonly Item[]): Origins {
  if (before.length === 0) return () => undefined;
  const origins = new Map(before.map(({ key }, index) => [textOf(key), index]));
  return (key) => origins.get(textOf(key));
}

/** Matches what both end with, and the rest index by index. */
function byPosition(before: readonly Item[], after: readonly Item[]): Origins {
  const shorter = Math.min(before.length, after.length);
  let tail = 0;
  while (tail < shorter && isSame(before.at(-1 - tail)?.value, after.at(-1 - tail)?.value)) tail++;
  return (_, index) => {
    if (index >= after.length - tail) return index + before.length - after.length;
    return index < shorter - tail ? index : undefined;
  };
}

function isSame(present: unknown, decoded: unknown): boolean {
  return Object.is(present, decoded) || textOf(present) === textOf(decoded);
}

/** What `initial` holds need not be storable, if it is about to be replaced. */
function textOf(value: unknown): unknown {
  try {
    return encode(value);
  } catch {
    return {};
  }
}
