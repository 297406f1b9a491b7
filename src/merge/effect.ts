/**
 * Records what changes did to each entry, in a form that stays valid while others write. Undo,
 * rollback and optimistic replicas all build on it, so start reading `merge/` here.
 *
 * A change names its entry by index, and the next write may shift that index. "Tracing" a change
 * restates it without indexes: the entry becomes a `Trail`, and its position a `Place`. For
 * example:
 *
 * 1. In the list `a b c`, a step removes `b`. `follow` creates a trail for `b`, and leaves its
 *    place vacant between `a` and `c`. The step's `Effect` gets one `Delta`: before it, the trail
 *    was at that place with the value `b`, and after it the trail is absent.
 * 2. Somebody inserts `x` at the front. `follow` moves the trails through that change too, and
 *    records it in no effect. The vacant place is now at index 2.
 * 3. To undo the step, `takeBack` (reversal.ts) adds `b` at the index of its place, which gives
 *    `x a b c`. That is recorded in a new effect, which a redo takes back in the same way.
 *
 * Invariants:
 * - While a collection has trails, they must follow every change to it, in order.
 * - Trails and places are reference counted. An effect holds all those that its deltas name, until
 *   it is released.
 * - A layer has at most one delta for each entry.
 */
import type { AnyActor } from '../store/any-actor.js';
import type { Change } from '../store/change.js';
import type { Batch } from '../store/commit.js';
import { describe } from '../util/errors.js';
import type { Place } from './places.js';
import type { Trail, Trails } from './trail.js';

/** An entry's value and place at one moment. An entry that is absent has `undefined` instead. */
export interface Presence {
  readonly value: unknown;
  readonly place: Place<Trail>;
  /** Set if the value is the result of a merge and has never been stored, so it must be validated first. */
  readonly isMerged?: boolean;
}

/** The net change to one entry: an addition has no `before`, and a removal no `after`. */
export interface Delta {
  readonly trail: Trail;
  readonly key: unknown;
  before: Presence | undefined;
  after: Presence | undefined;
  /** The trail's `removal`, before and after. */
  removals: [object | undefined, object | undefined];
  /** The trail's `claims`, before and after. */
  claimsBefore: object | undefined;
  claimsAfter: object | undefined;
}

/** Names a delta's entry for an error message. */
export function describeEntry({ key }: Delta): string {
  return key === undefined ? 'an item' : `key ${describe(key)}`;
}

/**
 * Tracks which fields hold the writes of `optimistic`, so that a failed write can be taken out.
 * claims.ts implements it.
 */
export interface ClaimRules {
  /** Returns the trail's new claims. The trail has already followed the change, and was at `from` before it. */
  afterChange(trail: Trail, change: Change, from: Place<Trail>): object | undefined;
  /**
   * Call it after putting an entry into the state on one `side` of a delta. It gives the entry the
   * claims from that side, and records that in `effect`.
   */
  copyClaims(delta: Delta, side: 'before' | 'after', effect: Effect): void;
  /** Returns a function that restates a delta as if the requests that have failed by now had never written. */
  withoutFailedSoFar(): (delta: Delta) => Delta;
}

/** The first call of `optimistic` installs the rules, so that other programs do not bundle them. */
export const claimHooks: { rules?: ClaimRules } = {};

export type Layer = Map<Trail, Delta>;

/**
 * The net result of some changes, entry by entry.
 *
 * If somebody else changes an entry between two of those changes, the second starts a new layer.
 * One delta for both would include the other write, and taking it back would revert that too.
 */
export class Effect {
  /** The oldest layer is first. */
  layers: Layer[] = [new Map()];

  /** Runs `act`, which must move the trail as `change` says, and records the result in each effect. */
  static record(effects: readonly Effect[], trail: Trail, change: Change, act: () => void): void {
    trail.hold();
    const previous = 'previous' in change ? change.previous : change.value;
    const deltas = effects.map((effect) => effect.#deltaOf(trail, change.key, previous));
    const { place } = trail;
    place.refCount++;
    act();
    if (change.type === 'remove') trail.removal = {};
    trail.claims = claimHooks.rules?.afterChange(trail, change, place);
    for (const delta of deltas) update(delta, 'value' in change ? change.value : undefined);
    trail.releasePlace(place);
    trail.release();
  }

  /** Replaces an entry's claims, and records that. `value` is the entry's value, if it is present. */
  recordClaims(trail: Trail, key: unknown, value: unknown, claims: object | undefined): void {
    const delta = this.#deltaOf(trail, key, value);
    trail.claims = claims;
    update(delta, value);
  }

  /** Returns the place that the entry had before the latest layer changed it. */
  startOf(trail: Trail): Place<Trail> | undefined {
    return this.layers.at(-1)?.get(trail)?.before?.place;
  }

  /** Puts the trails back as they were before. The collections are not touched. */
  rewind(): void {
    for (const { trail, before, removals, claimsBefore } of this.deltas().reverse()) {
      trail.leave();
      if (before) trail.enter(before.place);
      trail.removal = removals[0];
      trail.claims = claimsBefore;
    }
  }

  /** Turns this into the opposite effect, as if it had recorded the undo of its changes. */
  invert(): void {
    this.layers.reverse();
    for (const delta of this.deltas()) {
      [delta.before, delta.after] = [delta.after, delta.before];
      [delta.claimsBefore, delta.claimsAfter] = [delta.claimsAfter, delta.claimsBefore];
      delta.removals.reverse();
    }
  }

  release(): void {
    for (const { trail, before, after } of this.deltas()) {
      if (before) trail.releasePlace(before.place);
      if (after) trail.releasePlace(after.place);
      trail.release();
    }
    this.layers = [];
  }

  /** Returns the deltas of all layers, the oldest first. */
  deltas(): Delta[] {
    const deltas: Delta[] = [];
    for (const layer of this.layers) for (const delta of layer.values()) deltas.push(delta);
    return deltas;
  }

  /** Returns the delta in which to record the entry's next change. `value` is its value before that. */
  #deltaOf(trail: Trail, key: unknown, value: unknown): Delta {
    const known = this.layers.at(-1)?.get(trail);
    if (known) {
      if (isUnchangedSince(known, trail.isPresent ? { place: trail.place, value } : undefined))
        return known;
      this.layers.push(new Map());
    }
    const delta: Delta = {
      trail,
      key,
      before: presenceOf(trail, value),
      after: undefined,
      removals: [trail.removal, undefined],
      claimsBefore: trail.claims,
      claimsAfter: undefined,
    };
    this.layers.at(-1)?.set(trail, delta);
    trail.hold();
    return delta;
  }
}

/** Sets the `after` side of a delta to the entry's current state. */
function update(delta: Delta, value: unknown): void {
  const { trail, after: outdated } = delta;
  delta.after = presenceOf(trail, value);
  delta.removals[1] = trail.removal;
  delta.claimsAfter = trail.claims;
  if (outdated) trail.releasePlace(outdated.place);
}

/** Whether the entry is still as the delta left it. */
function isUnchangedSince({ after }: Delta, now: Presence | undefined): boolean {
  return after?.place === now?.place && Object.is(after?.value, now?.value);
}

/** When a write is made a second time, this lets it reuse the trails and places of the first. */
interface EntryMatcher {
  /** Returns the trail of the absent entry that this addition brings back, if there is one. */
  trailOf(actor: AnyActor, addition: Change): Trail | undefined;
  /**
   * Returns the preferred place for an added or moved entry. It is used only if it is at the
   * change's index.
   */
  placeOf(trail: Trail): Place<Trail> | undefined;
  /** Called for each entry that is added or updated. */
  onWritten?(trail: Trail): void;
}

/** Moves the trails through changes that have been applied, and records the changes in each of `effects`. */
export function follow(
  trails: Trails,
  batches: readonly Batch[],
  effects: readonly Effect[],
  matcher?: EntryMatcher,
): void {
  for (const { actor, changes } of batches) {
    if (effects.length === 0 && !trails.has(actor)) continue;
    for (const change of changes) {
      const trail =
        change.type === 'add'
          ? (matcher?.trailOf(actor, change) ?? trails.before(actor, change.index))
          : trails.at(actor, change.type === 'move' ? change.from : change.index);
      if (change.type === 'add' || change.type === 'update') matcher?.onWritten?.(trail);
      Effect.record(effects, trail, change, () => {
        if (change.type === 'remove' || change.type === 'move') trail.leave();
        if (change.type === 'remove' || change.type === 'update') return;
        const isMove = change.type === 'move';
        const index = isMove ? change.to : change.index;
        // An entry that moves back to where it started gets its old place, so the two moves cancel
        // out.
        const place =
          matcher?.placeOf(trail) ?? (isMove ? effects[0]?.startOf(trail) : trail.place);
        trail.enter(place && trail.indexOf(place) === index ? place : index);
      });
    }
  }
}

/** Returns the entry's current state. The caller must release the place in it. */
function presenceOf({ place, isPresent }: Trail, value: unknown): Presence | undefined {
  if (!isPresent) return undefined;
  place.refCount++;
  return { value, place };
}
