/** Recognises the entries that a write was predicted to add, among the additions that it really made. */
import type { AnyActor } from '../store/any-actor.js';
import type { Change } from '../store/change.js';
import { type Batch, joinByActor } from '../store/commit.js';
import { isKeyed } from '../tree/entries.js';
import { KeyMap } from '../tree/mutable/key-map.js';
import type { Delta } from './effect.js';
import { isSame } from './fields.js';
import type { Trail } from './trail.js';

/** The entries of keyed collections that some deltas left present. The first with a key counts. */
export class TrailsByKey {
  #byActor: Map<AnyActor, KeyMap<Trail>> | undefined;
  /** Most are never asked for, so they are indexed only at the first question. */
  readonly #deltas: Delta[] = [];

  add(delta: Delta): void {
    if (delta.after) this.#deltas.push(delta);
  }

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
 * Pairs the additions to lists with the predicted ones, from the front and then from the back, for as
 * long as their items are the same. An edit must never land on an item that it was not made on.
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
