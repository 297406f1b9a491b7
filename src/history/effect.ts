import type { AnyActor } from '../store/any-actor.js';
import type { Change } from '../store/change.js';
import type { Batch } from '../store/commit.js';
import type { Place } from './places.js';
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
  /** The trail's `removal`, before and after. */
  removals: [object | undefined, object | undefined];
}

type Layer = Map<Trail, Delta>;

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
    for (const { trail, before, removals } of this.#deltas().reverse()) {
      trail.leave();
      if (before) trail.enter(before.place);
      trail.removal = removals[0];
    }
  }

  /** Becomes the effect of taking itself back. */
  invert(): void {
    this.layers.reverse();
    for (const delta of this.#deltas()) {
      [delta.before, delta.after] = [delta.after, delta.before];
      delta.removals.reverse();
    }
  }

  release(): void {
    for (const { trail, before, after } of this.#deltas()) {
      if (before) trail.releasePlace(before.place);
      if (after) trail.releasePlace(after.place);
      trail.release();
    }
    this.layers = [];
  }

  #deltas(): Delta[] {
    return this.layers.flatMap((layer) => [...layer.values()]);
  }

  #deltaOf(trail: Trail, change: Change): Delta {
    const value = 'previous' in change ? change.previous : change.value;
    const known = this.layers.at(-1)?.get(trail);
    if (known) {
      const { after } = known;
      const isAsLeft = after
        ? after.place === trail.place && Object.is(after.value, value)
        : !trail.isPresent;
      if (isAsLeft) return known;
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

/** Moves the trails through changes that have been applied, and adds those to each of `effects`. */
export function follow(batches: readonly Batch[], effects: readonly Effect[]): void {
  for (const { actor, changes } of batches) {
    if (effects.length === 0 && !hasTrails(actor)) continue;
    for (const change of changes) followChange(actor, change, effects);
  }
}

function followChange(actor: AnyActor, change: Change, effects: readonly Effect[]): void {
  const index = change.type === 'move' ? change.from : change.index;
  const trail = change.type === 'add' ? Trail.before(actor, index) : Trail.at(actor, index);
  Effect.note(effects, trail, change, () => {
    if (change.type === 'remove' || change.type === 'move') trail.leave();
    if (change.type === 'move') {
      // Back where it started, it has not moved, net.
      const start = effects[0]?.startOf(trail);
      trail.enter(start && trail.indexOf(start) === change.to ? start : change.to);
    }
    if (change.type === 'add') trail.enter(trail.place);
  });
}

function presenceOf({ place }: Trail, value: unknown): Presence {
  place.holds++;
  return { value, place };
}
