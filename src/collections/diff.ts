/** Computes the changes for writes that affect many entries at once. */
import type { ActorContext } from '../store/behaviour.js';
import type { Change } from '../store/change.js';
import type { Entries, Entry } from '../tree/entries.js';
import { synchronous } from '../util/callback.js';
import { fewestMoves } from './moves.js';

/** An entry of the desired state. `origin` is its index in the current state, if it is there. */
export interface Wanted extends Entry<unknown, unknown> {
  readonly origin: number | undefined;
}

/**
 * Returns the changes that turn `before` into `after`, in O(n log n): removals, then the fewest
 * moves, then additions and updates. Both lists start at index `offset` of their collection. No
 * origin may occur twice.
 */
export function diff(
  before: readonly Entry<unknown, unknown>[],
  after: readonly Wanted[],
  offset = 0,
): Change[] {
  const changes: Change[] = [];
  const origins = after.map(({ origin }) => origin).filter((origin) => origin !== undefined);
  const isKept = new Uint8Array(before.length);
  for (const origin of origins) isKept[origin] = 1;
  const entryAt = (origin: number): Entry<unknown, unknown> =>
    before[origin] as Entry<unknown, unknown>;

  for (let origin = before.length - 1; origin >= 0; origin--) {
    const { key, value: previous } = entryAt(origin);
    if (!isKept[origin]) changes.push({ type: 'remove', index: offset + origin, key, previous });
  }
  for (const { origin, from, to } of fewestMoves(origins, before.length)) {
    const { key, value } = entryAt(origin);
    changes.push({ type: 'move', from: offset + from, to: offset + to, key, value });
  }
  after.forEach(({ key, value, origin }, position) => {
    const index = offset + position;
    if (origin === undefined) changes.push({ type: 'add', index, key, value });
    else changes.push(...updateOf(index, entryAt(origin), value));
  });
  return changes;
}

/**
 * Finds the index in `before` of each entry of `after`. Entries are matched by key, or by value if
 * they have no key.
 *
 * In a view a key may occur more than once, and such entries must match by both key and value. The
 * first pass collects those keys in `repeated`. If there are any, a second pass identifies each of
 * their entries by a token for the pair of key and value.
 */
export function withOrigins(
  before: readonly Entry<unknown, unknown>[],
  after: readonly Entry<unknown, unknown>[],
  repeated: Map<unknown, Map<unknown, object>> = new Map(),
): Wanted[] {
  const known = repeated.size;
  const identify = ({ key, value }: Entry<unknown, unknown>): unknown => {
    if (key === undefined) return value;
    const byValue = known > 0 && repeated.get(key);
    return byValue ? (byValue.get(value) ?? byValue.set(value, {}).get(value)) : key;
  };
  const noteRepeat = (key: unknown): void => {
    if (key !== undefined && known === 0) repeated.set(key, new Map());
  };
  // `firsts` has each identity's first unmatched index. `nexts` links each index to the next one
  // with the same identity.
  const firsts = new Map<unknown, number | undefined>();
  const nexts = new Array<number | undefined>(before.length);
  for (let origin = before.length - 1; origin >= 0; origin--) {
    const entry = before[origin] as Entry<unknown, unknown>;
    const identity = identify(entry);
    nexts[origin] = firsts.get(identity);
    if (nexts[origin] !== undefined) noteRepeat(entry.key);
    firsts.set(identity, origin);
  }
  const wanted = after.map((entry) => {
    const { key, value } = entry;
    const identity = identify(entry);
    const origin = firsts.get(identity);
    if (origin === undefined && firsts.has(identity)) noteRepeat(key);
    if (origin === undefined || !Object.is(before[origin]?.key, key))
      return { key, value, origin: undefined };
    firsts.set(identity, nexts[origin]);
    return { key, value, origin };
  });
  return repeated.size > known ? withOrigins(before, after, repeated) : wanted;
}

/** Returns one update, or no change if the entry already has this value. */
export function updateOf(index: number, entry: Entry<unknown, unknown>, value: unknown): Change[] {
  const { key, value: previous } = entry;
  return Object.is(value, previous) ? [] : [{ type: 'update', index, key, value, previous }];
}

/**
 * Removes the entries that pass `test`, which is called in order, and returns how many it removed.
 */
export function removeWhere(
  actor: ActorContext<Entries>,
  test: (...args: unknown[]) => unknown,
  argumentsOf: (value: unknown, key: unknown, index: number) => unknown[],
): number {
  const passes = synchronous(test, actor.subject, 'the test');
  const changes: Change[] = [];
  actor.state.toEntries().forEach(({ key, value }, index) => {
    if (!passes(...argumentsOf(value, key, index))) return;
    changes.push({ type: 'remove', index, key, previous: value });
  });
  actor.apply(changes.reverse());
  return changes.length;
}
