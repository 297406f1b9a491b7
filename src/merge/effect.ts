import type { AnyActor } from '../store/any-actor.js';
import type { Change } from '../store/change.js';
import type { Batch } from '../store/commit.js';
import type { Place } from './places.js';
import type { Trail, Trails } from './trail.js';

/** An entry at one moment. `undefined` in its stead means that the entry was absent. */
export interface Presence {
  readonly value: unknown;
  readonly place: Place<Trail>;
}

export interface Delta {
  readonly trail: Trail;
  readonly key: unknown;
  before: Presence | undefined;
  after: Presence | undefined;
  /** The trail's `removal`, before and after. */
  removals: [object | undefined, object | undefined];
}

export type Layer = Map<Trail, Delta>;

/**
 * What some changes did to each entry, net. It holds the trails and places that it names. If somebody
 * else changes an entry between two of them, a new layer starts, so that theirs is netted into none.
 */
export class Effect {
  /** The oldest first. */
  layers: Layer[] = [new Map()];

  /** Runs `act`, which moves the trail as `change` says, and notes the difference. */
  static note(effects: readonly Effect[], trail: Trail, change: Change, act: () => void): void {
    trail.hold();
    const deltas = effects.map((effect) => effect.#deltaOf(trail, change));
    act();
    if (change.type === 'remove') trail.removal = {};
    for (const delta of deltas) {
      const outdated = delta.after;
      delta.after = change.type === 'remove' ? undefined : presenceOf(trail, change.value);
      delta.removals[1] = trail.removal;
      if (outdated) trail.releasePlace(outdated.place);
    }
    trail.release();
  }

  /** Where the entry stood before the latest layer touched it. */
  startOf(trail: Trail): Place<Trail> | undefined {
    return this.layers.at(-1)?.get(trail)?.before?.place;
  }

  /** Puts the trails back as they were before. The collections are not touched. */
  rewind(): void {
    for (const { trail, before, removals } of this.deltas().reverse()) {
      trail.leave();
      if (before) trail.enter(before.place);
      trail.removal = removals[0];
    }
  }

  /** Becomes the effect of taking itself back. */
  invert(): void {
    this.layers.reverse();
    for (const delta of this.deltas()) {
      [delta.before, delta.after] = [delta.after, delta.before];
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

  #deltaOf(trail: Trail, change: Change): Delta {
    const value = 'previous' in change ? change.previous : change.value;
    const known = this.layers.at(-1)?.get(trail);
    if (known) {
      if (isAsLeft(known, trail.isPresent ? { place: trail.place, value } : undefined))
        return known;
      this.layers.push(new Map());
    }
    const before = change.type === 'add' ? undefined : presenceOf(trail, value);
    const delta: Delta = {
      trail,
      key: change.key,
      before,
      after: undefined,
      removals: [trail.removal, undefined],
    };
    this.layers.at(-1)?.set(trail, delta);
    trail.hold();
    return delta;
  }
}

/** Whether the entry is still as the delta left it. */
function isAsLeft({ after }: Delta, now: Presence | undefined): boolean {
  return after?.place === now?.place && Object.is(after?.value, now?.value);
}

/** Recognises, in changes that are made a second time, the entries and places of the first. */
export interface Recogniser {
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
  recogniser?: Recogniser,
): void {
  for (const { actor, changes } of batches) {
    if (effects.length === 0 && !trails.has(actor)) continue;
    for (const change of changes) {
      const trail =
        change.type === 'add'
          ? (recogniser?.trailOf(actor, change) ?? trails.before(actor, change.index))
          : trails.at(actor, change.type === 'move' ? change.from : change.index);
      if (change.type === 'add' || change.type === 'update') recogniser?.onWritten?.(trail);
      Effect.note(effects, trail, change, () => {
        if (change.type === 'remove' || change.type === 'move') trail.leave();
        if (change.type === 'remove' || change.type === 'update') return;
        const isMove = change.type === 'move';
        const index = isMove ? change.to : change.index;
        // An entry that is back where it started has not moved, net.
        const place =
          recogniser?.placeOf(trail) ?? (isMove ? effects[0]?.startOf(trail) : trail.place);
        trail.enter(place && trail.indexOf(place) === index ? place : index);
      });
    }
  }
}

function presenceOf({ place }: Trail, value: unknown): Presence {
  place.holds++;
  return { value, place };
}
