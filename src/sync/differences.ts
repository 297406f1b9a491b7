import { diff, type Wanted } from '../collections/diff.js';
import type { Change } from '../store/change.js';
import type { Types } from '../store/types.js';
import type { Entries, Entry } from '../tree/entries.js';
import { isPlainObject } from '../util/built-ins.js';
import { inChunks, mapInChunks, type Work } from '../util/slices.js';
import { encode } from './codec.js';

type Item = Entry<unknown, unknown>;

/**
 * The changes from `state` to entries that were decoded, and so are all new objects. One that is
 * stored the same as a present one is no change, and that keeps its identity. `kept` has, for each
 * entry that is there already, the key and the item that the changes leave.
 */
export function* differences(
  state: Entries,
  after: readonly Item[],
  hasKeys: boolean,
  types: Types,
): Work<{ changes: Change[]; kept: (Item | undefined)[] }> {
  const before: Item[] = [];
  yield* inChunks(state.size, (start, end) => void before.push(...state.toEntries(start, end)));
  if (before.length === 0) {
    const add = ({ key, value }: Item, index: number): Change => ({
      type: 'add',
      index,
      key,
      value,
    });
    return { changes: yield* mapInChunks(after, add), kept: [] };
  }
  const originOf = yield* hasKeys ? byKey(before, types) : byPosition(before, after, types);
  const kept: (Item | undefined)[] = [];
  const wanted = yield* mapInChunks(after, ({ key, value }, index): Wanted => {
    const origin = originOf(key, index);
    const present = origin === undefined ? undefined : before[origin];
    const item = present && isStoredAlike(present.value, value, types) ? present.value : value;
    if (present) kept[index] = { key: present.key, value: item };
    return { key, value: item, origin };
  });
  return { changes: yield* diffInChunks(before, wanted), kept };
}

/** `diff` cannot pause. So unless entries have changed places, it is given a stretch of both lists at a time. */
function* diffInChunks(before: readonly Item[], wanted: readonly Wanted[]): Work<Change[]> {
  let last = -1;
  for (const { origin } of wanted) {
    if (origin !== undefined && origin < last) return diff(before, wanted);
    last = origin ?? last;
  }
  const changes: Change[] = [];
  let from = 0;
  const addStretch = (start: number, end: number): void => {
    let to = end === wanted.length ? before.length : from;
    const stretch = wanted.slice(start, end).map((entry) => {
      if (entry.origin === undefined) return entry;
      to = Math.max(to, entry.origin + 1);
      return { ...entry, origin: entry.origin - from };
    });
    for (const change of diff(before.slice(from, to), stretch, start)) changes.push(change);
    from = to;
  };
  if (wanted.length === 0) addStretch(0, 0);
  yield* inChunks(wanted.length, addStretch);
  return changes;
}

type Origins = (key: unknown, index: number) => number | undefined;

function* byKey(before: readonly Item[], types: Types): Work<Origins> {
  const origins = new Map<unknown, number>();
  yield* mapInChunks(before, ({ key }, index) => void origins.set(textOf(key, types), index));
  return (key) => origins.get(textOf(key, types));
}

/** Matches what both end with, and the rest index by index. */
function* byPosition(before: readonly Item[], after: readonly Item[], types: Types): Work<Origins> {
  const shorter = Math.min(before.length, after.length);
  let tail = 0;
  while (
    tail < shorter &&
    isStoredAlike(before.at(-1 - tail)?.value, after.at(-1 - tail)?.value, types)
  ) {
    if (++tail % 100 === 0) yield;
  }
  return (_, index) => {
    if (index >= after.length - tail) return index + before.length - after.length;
    return index < shorter - tail ? index : undefined;
  };
}

/** Unlike `equal`, it minds the order of fields and members, as a reader can. */
export function isStoredAlike(present: unknown, decoded: unknown, types: Types): boolean {
  if (Object.is(present, decoded)) return true;
  if (typeof present !== 'object' || differInPrimitive(present, decoded)) return false;
  return textOf(present, types) === textOf(decoded, types);
}

/** Most items that differ do so in such a field, which is found without encoding either. */
function differInPrimitive(a: unknown, b: unknown): boolean {
  if (!isPlainObject(a) || !isPlainObject(b)) return false;
  for (const name in a)
    if (typeof a[name] !== 'object' && !Object.is(a[name], b[name])) return true;
  return false;
}

/** What `initial` holds need not be storable, if it is about to be replaced. */
function textOf(value: unknown, types: Types): unknown {
  try {
    return encode(value, types);
  } catch {
    return {};
  }
}
