import type { AnyActor } from '../store/any-actor.js';
import type { Change } from '../store/change.js';
import type { Batch } from '../store/commit.js';
import { describe } from '../util/errors.js';
import type { Place } from './places.js';
import type { Trail, Trails } from './trail.js';

/** An entry at one moment. `undefined` in its stead means that the entry was absent. */
export interface Presence {
  readonly value: unknown;
  readonly place: Place<Trail>;
  /** Set if the value has never been stored, and so must pass the schema first. */
  readonly isMerged?: boolean;
}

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

/** Keeps track of which fields hold the writes of `optimistic`, so that a failed one can be taken out. */
export interface ClaimRules {
  /** Returns the trail's claims after a change, which found it at `from` and has moved it. */
  afterChange(trail: Trail, change: Change, from: Place<Trail>): object | undefined;
  /** The entry has just been taken to the state `before` or `after` a delta. This gives it those claims. */
  copyClaims(delta: Delta, side: 'before' | 'after', effect: Effect): void;
  /** Returns a function that restates a delta as if the requests that have failed by now had never written. */
  withoutFailedSoFar(): (delta: Delta) => Delta;
}

/** The first call of `optimistic` installs the rules, so that other programs do not bundle them. */
export const claimHooks: { rules?: ClaimRules } = {};

export type Layer = Map<Trail, Delta>;

/**
 * What some changes did to each entry, net. It holds the trails and places that it names. If somebody
 * else changes an entry between two of them, a new layer starts, so that theirs is netted into none.
 */
export class Effect {
  /** The oldest first. */
  layers: Layer[] = [new Map()];

  /** Runs `act`, which moves the trail as `change` says, and notes the difference. */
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

  /** Gives an entry other claims, and notes that. `value` is what it holds, if it is present. */
  recordClaims(trail: Trail, key: unknown, value: unknown, claims: object | undefined): void {
    const delta = this.#deltaOf(trail, key, value);
    trail.claims = claims;
    update(delta, value);
  }

  /** Where the entry stood before the latest layer touched it. */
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

  /** Becomes the effect of taking itself back. */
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

  /** The oldest first. */
  deltas(): Delta[] {
    const deltas: Delta[] = [];
    for (const layer of this.layers) for (const delta of layer.values()) deltas.push(delta);
    return deltas;
  }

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

/** Makes the delta end at its entry's present state. */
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

/** Recognises, in changes that are made a second time, the entries and places of the first. */
interface EntryMatcher {
  /** The absent entry that this addition brings back, if any. */
  trailOf(actor: AnyActor, addition: Change): Trail | undefined;
  /** Where an entry that is added or moved should go, if that place is at the change's index. */
  placeOf(trail: Trail): Place<Trail> | undefined;
  /** The entry has been given an item, by an addition or an update. */
  onWritten?(trail: Trail): void;
}

/** Moves the trails through changes that have been applied, and adds those to each of `effects`. */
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
        // An entry that is back where it started has not moved, net.
        const place =
          matcher?.placeOf(trail) ?? (isMove ? effects[0]?.startOf(trail) : trail.place);
        trail.enter(place && trail.indexOf(place) === index ? place : index);
      });
    }
  }
}

function presenceOf({ place, isPresent }: Trail, value: unknown): Presence | undefined {
  if (!isPresent) return undefined;
  place.refCount++;
  return { value, place };
}
