/** The collections in a history's `restore`. A step keeps their whole states, which are persistent. */
import { diff, withOrigins } from '../collections/diff.js';
import type { AnyActor } from '../store/any-actor.js';
import { applyChanges, inverseOf } from '../store/change.js';
import type { Batch } from '../store/commit.js';
import type { Entries } from '../tree/entries.js';
import { TidelogError } from '../util/errors.js';

export type States = readonly (readonly [AnyActor, Entries])[];

/** Their committed states, without the changes of `undone`, which must be the latest. */
export function statesOf(actors: ReadonlySet<AnyActor>, undone: readonly Batch[] = []): States {
  return Array.from(actors, (actor) => {
    const own = undone.filter((batch) => batch.actor === actor).reverse();
    const state = own.length > 0 ? actor.committed.fork() : actor.committed;
    for (const { changes } of own) applyChanges(state, inverseOf(changes));
    return [actor, state];
  });
}

/** Call it inside a write. It never conflicts, so a collection that has been closed stays as it is. */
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

/** On an optimistic replica, putting a shared collection back would overwrite other people's work. */
export function checkTransient(actors: ReadonlySet<AnyActor>): void {
  const shared = [...actors].find((actor) => !actor.isTransient && !actor.hasEnded);
  if (!shared) return;
  throw new TidelogError(
    'INVALID_ARGUMENT',
    `${shared.subject}: a history of an optimistic replica can restore only this store's own ` +
      'collections. Declare it with { transient: true }.',
  );
}
