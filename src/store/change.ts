import type { Entries, Entry } from '../tree/entries.js';

/**
 * One addition, update, removal or move in a collection. Changes apply in order, so each index
 * refers to the state that the previous change left. `key` is `undefined` in lists, queues and
 * values.
 */
export type Change<K = unknown, V = unknown> =
  | Readonly<{ type: 'add'; index: number; key: K; value: V }>
  | Readonly<{ type: 'update'; index: number; key: K; value: V; previous: V }>
  | Readonly<{ type: 'remove'; index: number; key: K; previous: V }>
  | Readonly<{ type: 'move'; from: number; to: number; key: K; value: V }>;

/** The changes that one commit made to one collection. */
export interface ChangeSet<K, V, Snapshot> {
  /** The store's version after the commit. */
  readonly version: number;
  readonly changes: readonly Change<K, V>[];
  /** The state after these changes. */
  readonly snapshot: Snapshot;
}

/** Builds what `changes$` emits. It freezes the changes, since the log and histories share them. */
export function changeSetOf<Snapshot>(
  version: number,
  changes: readonly Change[],
  snapshot: Snapshot,
): ChangeSet<unknown, unknown, Snapshot> {
  for (const change of changes) Object.freeze(change);
  return Object.freeze({ version, changes: Object.freeze(changes), snapshot });
}

/** Returns the changes that undo `changes`, if they are applied directly after them. */
export function inverseOf(changes: readonly Change[]): Change[] {
  return changes.map((_, index) => invert(changes[changes.length - 1 - index] as Change));
}

function invert(change: Change): Change {
  switch (change.type) {
    case 'add':
      return { type: 'remove', index: change.index, key: change.key, previous: change.value };
    case 'update': {
      const { index, key, value, previous } = change;
      return { type: 'update', index, key, value: previous, previous: value };
    }
    case 'remove':
      return { type: 'add', index: change.index, key: change.key, value: change.previous };
    case 'move':
      return {
        type: 'move',
        from: change.to,
        to: change.from,
        key: change.key,
        value: change.value,
      };
  }
}

/**
 * Edits `state` in place. Consecutive additions at ascending indexes, or removals at descending
 * ones, become one edit of the tree, which makes a bulk load O(n).
 */
export function applyChanges(state: Entries, changes: readonly Change[]): void {
  for (let start = 0; start < changes.length; ) {
    const change = changes[start] as Change;
    if (change.type === 'update') state.replace(change.index, change);
    else if (change.type === 'move') state.move(change.from, change.to);
    start +=
      change.type === 'update' || change.type === 'move' ? 1 : applyRun(state, changes, start);
  }
}

/** Applies the additions or removals that begin at `start`, and returns how many there were. */
function applyRun(state: Entries, changes: readonly Change[], start: number): number {
  const { type, index } = changes[start] as Extract<Change, { index: number }>;
  const direction = type === 'add' ? 1 : -1;
  let count = 1;
  for (; start + count < changes.length; count++) {
    const next = changes[start + count] as Extract<Change, { index: number }>;
    if (next.type !== type || next.index !== index + count * direction) break;
  }
  if (type === 'remove') state.remove(index + 1 - count, count);
  else {
    const run = count === changes.length ? changes : changes.slice(start, start + count);
    state.insert(index, run as readonly Entry<unknown, unknown>[]);
  }
  return count;
}

export function concatenated(lists: readonly (readonly Change[])[]): readonly Change[] {
  // `Array.prototype.flat` is many times slower.
  const changes: Change[] = [];
  for (const list of lists) for (const change of list) changes.push(change);
  return changes;
}

/**
 * Returns the changes that remove a range of entries. They run from last to first, so each has the
 * entry's original index.
 */
export function removals<K, V>(state: Entries<K, V>, start = 0, end = state.size): Change<K, V>[] {
  return state
    .toEntries(start, end)
    .map(
      ({ key, value }, offset): Change<K, V> => ({
        type: 'remove',
        index: start + offset,
        key,
        previous: value,
      }),
    )
    .reverse();
}
