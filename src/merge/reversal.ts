/**
 * Takes back an effect after others may have written. Each delta is compared with its entry as it
 * is now, and is either reverted or reported as blocked. docs/undo.md has the table of what
 * conflicts.
 *
 * Within a layer, entries can be reverted in any order. Removals run first, so that their keys and
 * capacity are free for the entries that come back.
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
 * Reverts what it can, records that in `done`, and returns the deltas that are blocked. Call it
 * inside a write. A caller that then rolls the write back must rewind `done` too.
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

/** Reverts an addition. Like `restore` and `edit`, it returns `false` if it is blocked. */
function remove(delta: Delta, added: Presence, done: Effect): boolean {
  const { trail } = delta;
  const found = entryOf(delta);
  if (!found || !isSame(found.value, added.value)) return false;
  const { index, key, value: previous } = found;
  apply(trail, { type: 'remove', index, key, previous }, done, () => trail.leave());
  return true;
}

/** Reverts a removal. */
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

/** Reverts an update, a move or both, by taking the entry from `from` to `to`. */
function edit(delta: Delta, from: Presence, to: Presence, done: Effect): boolean {
  const { trail } = delta;
  const { behaviour } = trail.actor;
  // In a sorted kind the position follows from the value, so there is no move to revert.
  const mustMove = !behaviour.sortedIndex && from.place !== to.place;
  if (!mustMove && Object.is(from.value, to.value)) return true;
  const found = entryOf(delta);
  if (!found) return !mustMove && isSame(from.value, to.value);
  if (mustMove && trail.place !== from.place) return false;
  const { index, key, value: previous } = found;
  const value = mergeFields(from.value, to.value, previous);
  if (value === CLASH) return false;
  // A value that was stored before is valid. Only a new result of a merge must be validated.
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
  // The index of a place still counts the moving entry, if that comes before it.
  const reached = typeof target === 'number' ? target : trail.indexOf(target);
  const to = typeof target !== 'number' && reached > from ? reached - 1 : reached;
  apply(trail, { type: 'move', from, to, ...entry }, done, () => {
    trail.leave();
    trail.enter(target);
  });
}

/** Whether the schema accepts a merged item without altering it. */
function passesSchema({ actor }: Trail, merged: unknown, present?: Found): boolean {
  const { behaviour, subject } = actor;
  if (!behaviour.conform) return true;
  try {
    const parsed = behaviour.conform(merged, subject);
    if (isSame(parsed, merged)) return true;
    if (!present) return false;
    // Stripping or rewriting a field would lose somebody's edit. It is allowed only if the schema
    // does the same to the current item, which a store with another schema may have written.
    const { value } = present;
    return isSame(parsed, mergeFields(value, behaviour.conform(value, subject), merged));
  } catch (error) {
    if (error instanceof TidelogError && error.code === 'INVALID_VALUE') return false;
    throw error;
  }
}

/**
 * Returns the entry as it is now, or `undefined` if it is absent. A delta from another store may
 * name the wrong key, and then its entry counts as absent too.
 */
function entryOf({ trail, key }: Delta): Found | undefined {
  if (!trail.isPresent) return undefined;
  const { state } = trail.actor;
  const index = trail.indexOf();
  const entry = entryAt(state, index);
  const hasKey = Object.is(entry?.key, key) || (isKeyed(state) && state.find(key)?.index === index);
  return entry && hasKey ? { index, key: entry.key, value: entry.value } : undefined;
}

/** Applies a change to the collection, runs `act` to move the trail, and records both in `done`. */
function apply(
  trail: Trail,
  change: Change,
  done: Effect,
  act: () => void = () => undefined,
): void {
  // A move between two places with the same index moves the trail, but changes nothing.
  if (change.type !== 'move' || change.from !== change.to) trail.actor.apply([change]);
  Effect.record([done], trail, change, act);
}
