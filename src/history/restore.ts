/**
 * Saves and puts back the collections in a history's `restore` option. A step keeps their whole
 * states, which is cheap because states are persistent.
 */
import { diff, withOrigins } from '../collections/diff.js';
import type { AnyActor } from '../store/any-actor.js';
import { applyChanges, inverseOf } from '../store/change.js';
import type { Batch } from '../store/commit.js';
import type { Entries } from '../tree/entries.js';
import { TidelogError } from '../util/errors.js';

export type States = readonly (readonly [AnyActor, Entries])[];

/** Returns their committed states as they were before `undone`, which must be the latest changes. */
export function statesOf(actors: ReadonlySet<AnyActor>, undone: readonly Batch[] = []): States {
  return Array.from(actors, (actor) => {
    const own = undone.filter((batch) => batch.actor === actor).reverse();
    const state = own.length > 0 ? actor.committed.fork() : actor.committed;
    for (const { changes } of own) applyChanges(state, inverseOf(changes));
    return [actor, state];
  });
}

/**
 * Changes each collection to its saved state. Call it inside a write. It never conflicts: a
 * collection that has ended or been closed is skipped.
 */
export function putBack(states: States): void {
  for (const [actor, state] of states) {
    if (state === actor.committed || actor.hasEnded || actor.isSealed) continue;
    const [present, entries] = [actor.committed.toEntries(), state.toEntries()];
    const wanted =
      actor.behaviour.family === 'value'
        ? entries.map((entry) => ({ ...entry, origin: 0 }))
        : withOrigins(present, entries);
    actor.apply(diff(present, wanted));
  }
}

/**
 * Throws unless all are transient. On an optimistic replica, putting a synced collection back would
 * overwrite other people's work.
 */
export function checkTransient(actors: ReadonlySet<AnyActor>): void {
  const shared = [...actors].find((actor) => !actor.isTransient && !actor.hasEnded);
  if (!shared) return;
  throw new TidelogError(
    'INVALID_ARGUMENT',
    `${shared.subject}: a history of an optimistic replica can restore only this store's own ` +
      'collections. Declare it with { transient: true }.',
  );
}
