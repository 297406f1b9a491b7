/** Finds the changes between a collection's present entries and the loaded ones that replace them. */
import { diff, type Wanted } from '../collections/diff.js';
import type { Change } from '../store/change.js';
import type { Types } from '../store/types.js';
import type { Entries, Entry } from '../tree/entries.js';
import { isPlainObject } from '../util/built-ins.js';
import { forEachInChunks, inChunks, mapInChunks, type Work } from '../util/slices.js';
import { encode } from './codec.js';

/**
 * Returns the changes that turn `state` into `after`.
 *
 * The entries of `after` were just decoded, so they are all new objects. One whose encoding equals
 * that of the present entry counts as unchanged, and the present object is kept. For each index of
 * `after` that matches a present entry, `kept` has the key and item that are there after the
 * changes.
 */
export function* differences(
  state: Entries,
  after: readonly Entry[],
  hasKeys: boolean,
  types: Types,
): Work<{ changes: Change[]; kept: (Entry | undefined)[] }> {
  const before: Entry[] = [];
  yield* inChunks(state.size, (start, end) => void before.push(...state.toEntries(start, end)));
  if (before.length === 0) {
    const add = ({ key, value }: Entry, index: number): Change => ({
      type: 'add',
      index,
      key,
      value,
    });
    return { changes: yield* mapInChunks(after, add), kept: [] };
  }
  const originOf = yield* hasKeys ? matchByKey(before, types) : matchByIndex(before, after, types);
  const kept: (Entry | undefined)[] = [];
  const wanted = yield* mapInChunks(after, ({ key, value }, index): Wanted => {
    const origin = originOf(key, index);
    const present = origin === undefined ? undefined : before[origin];
    const item = present && isStoredAlike(present.value, value, types) ? present.value : value;
    if (present) kept[index] = { key: present.key, value: item };
    return { key, value: item, origin };
  });
  return { changes: yield* diffInChunks(before, wanted), kept };
}

/**
 * `diff` cannot pause, so it is given one stretch of both lists at a time. That works only if the
 * entries have kept their order. Otherwise it gets the whole lists.
 */
function* diffInChunks(before: readonly Entry[], wanted: readonly Wanted[]): Work<Change[]> {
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

/** Returns the present index of the entry that matches a loaded one, if there is one. */
type OriginFinder = (key: unknown, index: number) => number | undefined;

function* matchByKey(before: readonly Entry[], types: Types): Work<OriginFinder> {
  const origins = new Map<unknown, number>();
  yield* forEachInChunks(before, ({ key }, index) => origins.set(encodingOf(key, types), index));
  return (key) => origins.get(encodingOf(key, types));
}

/** Matches the common suffix of both lists, and the other entries index by index. */
function* matchByIndex(
  before: readonly Entry[],
  after: readonly Entry[],
  types: Types,
): Work<OriginFinder> {
  const shorter = Math.min(before.length, after.length);
  let suffix = 0;
  while (
    suffix < shorter &&
    isStoredAlike(before.at(-1 - suffix)?.value, after.at(-1 - suffix)?.value, types)
  ) {
    if (++suffix % 100 === 0) yield;
  }
  return (_, index) => {
    if (index >= after.length - suffix) return index + before.length - after.length;
    return index < shorter - suffix ? index : undefined;
  };
}

/**
 * Whether two values have the same encoding. Unlike `equal`, it is sensitive to the order of fields
 * and members, since the application can observe that order.
 */
export function isStoredAlike(present: unknown, decoded: unknown, types: Types): boolean {
  if (Object.is(present, decoded)) return true;
  if (typeof present !== 'object' || differInPrimitive(present, decoded)) return false;
  return encodingOf(present, types) === encodingOf(decoded, types);
}

/** A shortcut: most unequal items differ in a primitive field, which needs no encoding to find. */
function differInPrimitive(a: unknown, b: unknown): boolean {
  if (!isPlainObject(a) || !isPlainObject(b)) return false;
  for (const name in a)
    if (typeof a[name] !== 'object' && !Object.is(a[name], b[name])) return true;
  return false;
}

/**
 * Returns a value's encoding, or a unique object if it has none. An `initial` item need not be
 * encodable when it is about to be replaced.
 */
function encodingOf(value: unknown, types: Types): unknown {
  try {
    return encode(value, types);
  } catch {
    return {};
  }
}
