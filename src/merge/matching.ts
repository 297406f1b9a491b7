/**
 * Matches the changes that a write really made with those that it was predicted to make. Later
 * writes refer to the predicted trails and places, so the real changes must reuse them wherever
 * they can.
 */
import type { AnyActor } from '../store/any-actor.js';
import type { Change } from '../store/change.js';
import { type Batch, joinByActor } from '../store/commit.js';
import { isKeyed } from '../tree/entries.js';
import { KeyMap } from '../tree/mutable/key-map.js';
import { type Delta, Effect, type Presence } from './effect.js';
import { isSame } from './fields.js';
import type { Place } from './places.js';
import type { Trail } from './trail.js';

/** Finds by key the trails that some deltas left present. If several have one key, the first counts. */
export class TrailsByKey {
  #byActor: Map<AnyActor, KeyMap<Trail>> | undefined;
  /** Most instances are never searched, so `#byActor` is built from these only at the first search. */
  readonly #deltas: Delta[] = [];

  add(delta: Delta): void {
    if (delta.after) this.#deltas.push(delta);
  }

  /** Returns the trail with this key, provided that its entry is absent now. */
  findAbsent(actor: AnyActor, key: unknown): Trail | undefined {
    if (!isKeyed(actor.committed)) return undefined;
    const [only] = this.#deltas;
    const isOnly = this.#deltas.length === 1 && only?.trail.actor === actor && only.key === key;
    try {
      const trail = isOnly ? only.trail : this.#index().get(actor)?.get(key);
      return trail?.isPresent ? undefined : trail;
    } catch {
      // A prediction from another store may have a key that cannot be compared. It matches nothing.
      return undefined;
    }
  }

  #index(): Map<AnyActor, KeyMap<Trail>> {
    if (this.#byActor) return this.#byActor;
    this.#byActor = new Map();
    for (const { trail, key } of this.#deltas) {
      const { actor } = trail;
      if (!isKeyed(actor.committed)) continue;
      const trails = this.#byActor.get(actor) ?? new KeyMap<Trail>(actor.committed);
      this.#byActor.set(actor, trails);
      trails.getOrAdd(key, () => trail);
    }
    return this.#byActor;
  }
}

/**
 * Pairs the real additions to lists with the predicted ones, from the front and then from the back.
 * It stops at items that differ, because a later edit must never apply to an item that it was not
 * made on.
 *
 * `hasItems` says that the write carries the items that it adds. If the counts agree too, the
 * additions are paired without comparing their items.
 */
export function matchAdditions(
  batches: readonly Batch[],
  deltas: readonly Delta[],
  hasItems: boolean,
): Map<Change, Trail> {
  const matches = new Map<Change, Trail>();
  for (const { actor, changes } of joinByActor(batches)) {
    if (isKeyed(actor.committed)) continue;
    const actual = changes.filter((change) => change.type === 'add');
    const predicted = deltas.filter(
      ({ trail, before, after }) => trail.actor === actor && after && !before && !trail.isPresent,
    );
    const isCertain = hasItems && actual.length === predicted.length;
    const match = (index: number): boolean => {
      const [change, delta] = [actual.at(index), predicted.at(index)];
      if (!change || !delta) return false;
      const isMatch = isCertain || isSame(change.value, delta.after?.value);
      if (isMatch) matches.set(change, delta.trail);
      return isMatch;
    };
    const most = Math.min(actual.length, predicted.length);
    let head = 0;
    while (head < most && match(head)) head++;
    for (let tail = 1; head + tail <= most && match(-tail); tail++);
  }
  return matches;
}

/**
 * Makes the predicted moves that turned out to change no index.
 *
 * If the entries that a move was to pass have been removed, it passes only vacant places, so it is
 * missing from the write's real changes. The trail must still go to its target place, because the
 * write's other changes and later writes expect it there.
 */
export class EmptyMoves {
  readonly #predicted: readonly Delta[];
  readonly #targets: ReadonlyMap<Trail, Place<Trail>>;
  readonly #actual: Effect;
  readonly #ranks: Map<Trail, number>;
  #next = 0;

  /** `predicted` is in the order in which the write makes its changes. The moves are recorded in `actual`. */
  constructor(
    predicted: readonly Delta[],
    targets: ReadonlyMap<Trail, Place<Trail>>,
    actual: Effect,
  ) {
    this.#predicted = predicted;
    this.#targets = targets;
    this.#actual = actual;
    this.#ranks = new Map(predicted.map(({ trail }, rank) => [trail, rank]));
  }

  /** Makes the empty moves that the write makes before its change to this entry. */
  makeBefore(trail: Trail): void {
    const rank = this.#ranks.get(trail) ?? 0;
    while (this.#next < rank) this.#make(this.#predicted[this.#next++] as Delta);
  }

  makeAll(): void {
    for (const delta of this.#predicted) this.#make(delta);
  }

  /** Moves the trail to its target place, if the entry would have the same index there. */
  #make({ trail, key, before, after }: Delta): void {
    const target = this.#targets.get(trail);
    if (!before || !target || !trail.isPresent || trail.place === target) return;
    if (trail.actor.behaviour.sortedIndex) return;
    const index = trail.indexOf();
    trail.leave();
    const isBeside = trail.indexOf(target) === index;
    trail.enter(trail.place);
    if (!isBeside) return;
    const { value } = (this.#actual.layers.at(-1)?.get(trail)?.after ?? after) as Presence;
    Effect.record(
      [this.#actual],
      trail,
      { type: 'move', from: index, to: index, key, value },
      () => {
        trail.leave();
        trail.enter(target);
      },
    );
  }
}
