/**
 * Takes back an effect after others may have written, entry by entry. Entries can be reverted in any
 * order. Removals run first, so that their keys and capacity are free for the entries that come back.
 */

import type { Change } from '../store/change.js';
import { type Entry, entryAt, type Found, isKeyed } from '../tree/entries.js';
import { TidelogError } from '../util/errors.js';
import { claimHooks, type Delta, Effect, type Presence } from './effect.js';
import { CLASH, isSame, mergeFields } from './fields.js';
import type { Place } from './places.js';
import type { Trail } from './trail.js';

/** The deltas of an effect, the oldest layer first. */
export type Layers = readonly { values(): Iterable<Delta> }[];

/**
 * Call inside a write. It applies what it can, notes that in `done`, and returns the deltas that it
 * could not take back. If there are any, the caller must roll the write back and rewind `done`.
 */
export function takeBack(layers: Layers, done: Effect): Delta[] {
  return [...layers].reverse().flatMap((layer) => takeBackAll([...layer.values()].reverse(), done));
}

function takeBackAll(deltas: readonly Delta[], done: Effect): Delta[] {
  const blocked: Delta[] = [];
  const attempt = (delta: Delta, action: () => boolean): void => {
    if (delta.trail.actor.hasEnded || !action()) blocked.push(delta);
    else claimHooks.rules?.copyClaims(delta, 'before', done);
  };
  for (const delta of deltas) {
    const { before, after } = delta;
    if (after && !before) attempt(delta, () => remove(delta, after, done));
    else if (!before) claimHooks.rules?.copyClaims(delta, 'before', done);
  }
  for (const delta of deltas) {
    const { before, after } = delta;
    if (before)
      attempt(delta, () =>
        after ? edit(delta, after, before, done) : restore(delta, before, done),
      );
  }
  return blocked;
}

function remove(delta: Delta, added: Presence, done: Effect): boolean {
  const { trail } = delta;
  const found = entryOf(delta);
  if (!found || !isSame(found.value, added.value)) return false;
  const { index, key, value: previous } = found;
  apply(trail, { type: 'remove', index, key, previous }, done, () => trail.leave());
  return true;
}

function restore(
  { trail, key, removals }: Delta,
  { value, place, isMerged }: Presence,
  done: Effect,
): boolean {
  const { state, behaviour, isSealed } = trail.actor;
  // Another history that tracked the same commit may have brought it back since.
  if (trail.isPresent || trail.removal !== removals[1]) return false;
  if (isSealed || state.size >= (behaviour.capacity ?? Infinity)) return false;
  if (isKeyed(state) && state.has(key)) return false;
  if (isMerged && !passesSchema(trail, value)) return false;
  const sorted = behaviour.sortedIndex?.(state, { key, value });
  const index = sorted ?? trail.indexOf(place);
  apply(trail, { type: 'add', index, key, value }, done, () => trail.enter(sorted ?? place));
  return true;
}

function edit(delta: Delta, from: Presence, to: Presence, done: Effect): boolean {
  const { trail } = delta;
  const { behaviour } = trail.actor;
  // In a sorted kind a position follows from the value, and is nobody's edit.
  const mustMove = !behaviour.sortedIndex && from.place !== to.place;
  if (!mustMove && Object.is(from.value, to.value)) return true;
  const found = entryOf(delta);
  if (!found) return !mustMove && isSame(from.value, to.value);
  if (mustMove && trail.place !== from.place) return false;
  const { index, key, value: previous } = found;
  const value = mergeFields(from.value, to.value, previous);
  if (value === CLASH) return false;
  // A value that was stored before is trusted. One that only a merge has made must be checked.
  const isStored = Object.is(value, previous) || (Object.is(value, to.value) && !to.isMerged);
  if (!isStored && !passesSchema(trail, value, found)) return false;
  const sorted = behaviour.sortedIndex?.(trail.actor.state, { key, value }, index);
  if (!Object.is(value, previous))
    apply(trail, { type: 'update', index, key, value, previous }, done);
  if (mustMove) move(trail, { key, value }, index, to.place, done);
  else if (sorted !== undefined && sorted !== index)
    move(trail, { key, value }, index, sorted, done);
  return true;
}

function move(
  trail: Trail,
  entry: Entry<unknown, unknown>,
  from: number,
  target: Place<Trail> | number,
  done: Effect,
): void {
  // A place is counted here with the entry still at `from`.
  const reached = typeof target === 'number' ? target : trail.indexOf(target);
  const to = typeof target !== 'number' && reached > from ? reached - 1 : reached;
  apply(trail, { type: 'move', from, to, ...entry }, done, () => {
    trail.leave();
    trail.enter(target);
  });
}

function passesSchema({ actor }: Trail, merged: unknown, present?: Found): boolean {
  const { behaviour, subject } = actor;
  if (!behaviour.conform) return true;
  try {
    const parsed = behaviour.conform(merged, subject);
    if (isSame(parsed, merged)) return true;
    if (!present) return false;
    // A schema that strips or rewrites a field would lose somebody's edit. It may only do to the merged
    // item what it does to the present one, which a store with another schema may have written.
    const { value } = present;
    return isSame(parsed, mergeFields(value, behaviour.conform(value, subject), merged));
  } catch (error) {
    if (error instanceof TidelogError && error.code === 'INVALID_VALUE') return false;
    throw error;
  }
}

/** The entry as it is now. A delta from another store may be wrong about its key, and then has none. */
function entryOf({ trail, key }: Delta): Found | undefined {
  if (!trail.isPresent) return undefined;
  const { state } = trail.actor;
  const index = trail.indexOf();
  const entry = entryAt(state, index);
  const hasKey = Object.is(entry?.key, key) || (isKeyed(state) && state.find(key)?.index === index);
  return entry && hasKey ? { index, key: entry.key, value: entry.value } : undefined;
}

function apply(
  trail: Trail,
  change: Change,
  done: Effect,
  act: () => void = () => undefined,
): void {
  // Two places may be at the same index.
  if (change.type !== 'move' || change.from !== change.to) trail.actor.apply([change]);
  Effect.record([done], trail, change, act);
}
