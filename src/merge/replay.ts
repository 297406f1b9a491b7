/**
 * Makes a chain of writes again on top of other people's commits, as a rebase does. An optimistic
 * store does this whenever commits arrive from the writer, and the writer does it for the edits
 * that it is sent.
 *
 * 1. The constructor rewinds the trails to before the chain.
 * 2. `followOthers` moves them through the commits that the chain had not seen.
 * 3. Each write is made again, in order. An edit goes through `redo`, which merges it by the rules
 *    of undo. A call is run by the caller, and `followOwn` matches its changes with the predicted
 *    ones, so that later edits still find the entries that it added. A write that is dropped goes
 *    to `refuse`.
 *
 * A write's `predicted` effect is what it did when it last ran. It must not be released before the
 * replay is.
 */
import { scheduler } from '../reactive/scheduler.js';
import type { Batch } from '../store/commit.js';
import { TidelogError } from '../util/errors.js';
import { claimHooks, type Delta, describeEntry, Effect, follow, type Presence } from './effect.js';
import { CLASH, isSame, isSameInCommonFields, mergeFields } from './fields.js';
import { EmptyMoves, matchAdditions, TrailsByKey } from './matching.js';
import type { Place } from './places.js';
import { type Layers, takeBack } from './reversal.js';
import { presentEntry, type Trail, type Trails } from './trail.js';

/** Runs `work` as a transaction, which is rolled back if it throws. */
export type Transact = (work: () => void) => void;

/** The combined edit of the refused writes to one entry, or `'presence'` if they added or removed it. */
type Refused = { readonly from: unknown; readonly to: unknown } | 'presence';

export class Replay {
  readonly #trails: Trails;
  /** The places that the chain's additions and moves went to. */
  readonly #targets = new Set<Place<Trail>>();
  /** Maps a target that is no longer where its entry belongs to the place that replaces it. */
  readonly #substitutes = new Map<Place<Trail>, Place<Trail>>();
  /** The places that this replay has created, and must release. */
  readonly #held: [Trail, Place<Trail>][] = [];
  readonly #addedByKey = new TrailsByKey();
  readonly #refused = new Map<Trail, Refused>();
  /** The entries that others have added or updated. It is `undefined` if they are not all known. */
  #writtenByOthers: Set<Trail> | undefined = new Set();
  readonly #writtenByChain = new Set<Trail>();

  /** Rewinds the trails. `chain` has the effects of the writes, the oldest first. */
  constructor(trails: Trails, chain: readonly Effect[]) {
    this.#trails = trails;
    for (let index = chain.length - 1; index >= 0; index--) {
      const effect = chain[index] as Effect;
      effect.rewind();
      for (const delta of effect.deltas())
        if (isPlaced(delta)) this.#targets.add(delta.after.place);
    }
  }

  /**
   * Call it before `followOthers`. If others add a key that this write added too, both additions
   * then count as the same entry.
   */
  matchByKey(predicted: Effect): void {
    for (const delta of predicted.deltas()) if (!delta.before) this.#addedByKey.add(delta);
  }

  /** Moves the trails through other people's changes, and records those in `effects`. */
  followOthers(batches: readonly Batch[], effects: readonly Effect[] = []): void {
    follow(this.#trails, batches, effects, {
      trailOf: (actor, { key }) => this.#addedByKey.findAbsent(actor, key),
      placeOf: () => undefined,
      onWritten: (trail) => this.#writtenByOthers?.add(trail),
    });
  }

  /**
   * Declares that others may have made updates which `followOthers` will not be given. An edit may
   * then remove an item only if it is exactly the item that the edit saw.
   */
  assumeUnseenUpdates(): void {
    this.#writtenByOthers = undefined;
  }

  /**
   * Follows the changes that a write of the chain has really made, and returns their effect.
   * `hasItems` says that the write carries the items that it adds, so they match the predicted ones
   * even if a schema has altered them.
   */
  followOwn(batches: readonly Batch[], predicted: Effect, hasItems: boolean): Effect {
    const deltas = predicted.deltas();
    const byKey = new TrailsByKey();
    const targets = new Map<Trail, Place<Trail>>();
    for (const delta of deltas) {
      byKey.add(delta);
      if (isPlaced(delta)) targets.set(delta.trail, this.#resolve(delta.after.place));
    }
    const inLists = matchAdditions(batches, deltas, hasItems);
    const actual = new Effect();
    const emptyMoves = new EmptyMoves(deltas, targets, actual);
    follow(this.#trails, batches, [actual], {
      trailOf: (actor, change) => inLists.get(change) ?? byKey.findAbsent(actor, change.key),
      placeOf: (trail) => {
        emptyMoves.makeBefore(trail);
        return targets.get(trail);
      },
      onWritten: (trail) => this.#writtenByChain.add(trail),
    });
    emptyMoves.makeAll();
    for (const delta of deltas) claimHooks.rules?.copyClaims(delta, 'after', actual);
    this.#relocate(actual.deltas().filter(isPlaced), targets);
    return actual;
  }

  /** Makes an edit again, and returns its new effect. Throws `CONFLICT` if it cannot be merged. */
  redo(predicted: Effect, transact: Transact): Effect {
    const dependent = predicted.deltas().find((delta) => this.#buildsOnRefused(delta));
    if (dependent) throw conflict(dependent, 'it builds on a write that was refused');
    // Taking back the inverse makes the changes again, in their first order.
    const inverse = predicted.layers.map((layer) =>
      Array.from(layer.values(), (delta) => this.#invert(delta)).reverse(),
    );
    return this.undo(inverse.reverse(), transact);
  }

  /** Like `redo`, but for an edit that takes back the given layers. */
  undo(layers: Layers, transact: Transact): Effect {
    const done = new Effect();
    try {
      transact(() => {
        const [blocked] = scheduler.withoutWrites('a schema or compare that a merge calls', () =>
          takeBack(layers, done),
        );
        if (blocked) throw conflict(blocked, 'another write got there first');
      });
      return done;
    } catch (error) {
      done.rewind();
      done.release();
      throw error;
    }
  }

  /** Whether every entry that an edit changes still has the value that the edit saw. */
  findsUnchanged(predicted: Effect): boolean {
    return predicted.deltas().every(({ trail, before }) => {
      if (!before) return true;
      const entry = presentEntry(trail);
      return entry !== undefined && isSame(entry.value, before.value);
    });
  }

  /** Records that a write of the chain will not be made again. Edits that built on it then conflict. */
  refuse(predicted: Effect): void {
    for (const { trail, before, after } of predicted.deltas()) {
      const from = before && this.#withoutRefused(trail, before.value);
      const isEdit = before && after && this.#refused.get(trail) !== 'presence';
      this.#refused.set(trail, isEdit ? { from, to: after.value } : 'presence');
    }
  }

  release(): void {
    for (const [trail, place] of this.#held) trail.releasePlace(place);
  }

  /**
   * Whether the delta changes something that a refused write wrote. Comparing with the current item
   * would miss that if somebody else has since written the same value.
   */
  #buildsOnRefused({ trail, before, after }: Delta): boolean {
    const refused = this.#refused.get(trail);
    if (!refused || !before) return false;
    if (refused === 'presence') return true;
    const without = this.#withoutRefused(trail, before.value);
    return mergeFields(before.value, after?.value, without) === CLASH;
  }

  /** Returns the value with the edits of the refused writes taken out, where they can be. */
  #withoutRefused(trail: Trail, value: unknown): unknown {
    const refused = this.#refused.get(trail);
    if (!refused || refused === 'presence') return value;
    const without = mergeFields(refused.to, refused.from, value);
    return without === CLASH ? value : without;
  }

  /** Returns the opposite delta, with its places replaced by their substitutes. */
  #invert({ trail, key, before, after, claimsBefore, claimsAfter }: Delta): Delta {
    const resolved = (presence: Presence | undefined): Presence | undefined =>
      presence && { value: presence.value, place: this.#resolve(presence.place) };
    const { removal } = trail;
    return {
      trail,
      key,
      before: resolved(after),
      after: resolved(before && !after ? this.#asRemovable(trail, before) : before),
      removals: [removal, removal],
      claimsBefore: claimsAfter,
      claimsAfter: claimsBefore,
    };
  }

  /**
   * Returns the entry that a removal should expect to find.
   *
   * Even if nobody else has edited an item, it may differ from the one that the edit saw: an
   * earlier call had another result, or one store's schema adds or strips a field. Neither is a
   * conflict, so in those cases the removal expects the current item.
   */
  #asRemovable(trail: Trail, seen: Presence): Presence {
    const entry = this.#writtenByOthers?.has(trail) === false ? presentEntry(trail) : undefined;
    const isExplained =
      entry && (this.#writtenByChain.has(trail) || isSameInCommonFields(seen.value, entry.value));
    return isExplained ? { value: entry.value, place: seen.place } : seen;
  }

  /**
   * Records substitutes for the entries that ended at another place than was predicted.
   *
   * When a push lands behind other people's items, whatever the chain later inserts right after the
   * pushed item must go there too. So the targets that directly follow an outdated one get
   * substitutes as well.
   */
  #relocate(placed: readonly Placed[], predicted: ReadonlyMap<Trail, Place<Trail>>): void {
    const moved: [Trail, Place<Trail>, Place<Trail>][] = [];
    for (const { trail, after } of placed) {
      const old = predicted.get(trail);
      if (!old || old === after.place || trail.actor.behaviour.sortedIndex) continue;
      this.#substitute(old, after.place);
      moved.push([trail, old, after.place]);
    }
    for (const [trail, old, place] of moved) {
      const { places } = trail;
      let last = place;
      let next = places.vacantAfter(old);
      for (; next && this.#targets.has(next); next = places.vacantAfter(next)) {
        last = places.insertAfter(last);
        last.refCount++;
        this.#held.push([trail, last]);
        this.#substitute(next, last);
        this.#targets.add(last);
      }
    }
  }

  #substitute(old: Place<Trail>, place: Place<Trail>): void {
    this.#targets.delete(old);
    this.#substitutes.set(old, place);
  }

  #resolve(place: Place<Trail>): Place<Trail> {
    let current = place;
    for (let next = this.#substitutes.get(place); next; next = this.#substitutes.get(next)) {
      current = next;
    }
    return current;
  }
}

type Placed = Delta & { after: Presence };

/** Whether the delta added or moved its entry. */
function isPlaced(delta: Delta): delta is Placed {
  return delta.after !== undefined && delta.after.place !== delta.before?.place;
}

function conflict(delta: Delta, reason: string): TidelogError {
  return new TidelogError(
    'CONFLICT',
    `${delta.trail.actor.subject}: the edit of ${describeEntry(delta)} cannot be merged, since ${reason}. ` +
      'Make it again on the present state, or use a command.',
  );
}
