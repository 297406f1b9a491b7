import type { AnyActor } from '../store/actor.js';
import type { Change } from '../store/change.js';
import type { Place } from './places.js';
import type { Recording } from './recording.js';
import { hasTrails, Trail } from './trail.js';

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
}

/** What some changes did to each entry, net. It holds the trails and places that it names. */
export class Effect {
  readonly deltas = new Map<Trail, Delta>();

  /** Runs `act`, which moves the trail as `change` says, and notes the difference. */
  static note(effects: readonly Effect[], trail: Trail, change: Change, act: () => void): void {
    trail.hold();
    const deltas = effects.map((effect) => effect.#deltaOf(trail, change));
    act();
    for (const delta of deltas) {
      const outdated = delta.after;
      delta.after = change.type === 'remove' ? undefined : presenceOf(trail, change.value);
      if (outdated) trail.releasePlace(outdated.place);
    }
    trail.release();
  }

  /** Puts the trails back as they were before. The collections are not touched. */
  rewind(): void {
    for (const { trail, before } of this.deltas.values()) {
      trail.leave();
      if (before) trail.enter(before.place);
    }
  }

  /** Becomes the effect of taking itself back. */
  invert(): void {
    for (const delta of this.deltas.values())
      [delta.before, delta.after] = [delta.after, delta.before];
  }

  release(): void {
    for (const { trail, before, after } of this.deltas.values()) {
      if (before) trail.releasePlace(before.place);
      if (after) trail.releasePlace(after.place);
      trail.release();
    }
    this.deltas.clear();
  }

  #deltaOf(trail: Trail, change: Change): Delta {
    let delta = this.deltas.get(trail);
    if (!delta) {
      const value = 'previous' in change ? change.previous : change.value;
      const before = change.type === 'add' ? undefined : presenceOf(trail, value);
      delta = { trail, key: change.key, before, after: undefined };
      this.deltas.set(trail, delta);
      trail.hold();
    }
    return delta;
  }
}

/** Moves the trails through changes that have been applied, and adds those to each of `effects`. */
export function follow(commit: Recording, effects: readonly Effect[]): void {
  for (const { actor, changes } of commit.batches()) {
    if (effects.length === 0 && !hasTrails(actor)) continue;
    for (const change of changes) followChange(actor, change, effects);
  }
}

function followChange(actor: AnyActor, change: Change, effects: readonly Effect[]): void {
  const index = change.type === 'move' ? change.from : change.index;
  const trail = change.type === 'add' ? Trail.before(actor, index) : Trail.at(actor, index);
  Effect.note(effects, trail, change, () => {
    if (change.type === 'remove' || change.type === 'move') trail.leave();
    if (change.type === 'move') trail.enter(change.to);
    if (change.type === 'add') trail.enter(trail.place);
  });
}

function presenceOf({ place }: Trail, value: unknown): Presence {
  place.holds++;
  return { value, place };
}
