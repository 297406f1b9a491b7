/**
 * A move past nothing but vacant places is no change, so it is missing from what a write really did. Its
 * entry must slide to its target all the same: the write's other changes, and later writes, expect it there.
 */
import { type Delta, Effect, type Presence } from './effect.js';
import type { Place } from './places.js';
import type { Trail } from './trail.js';

export class Slides {
  readonly #predicted: readonly Delta[];
  readonly #targets: ReadonlyMap<Trail, Place<Trail>>;
  readonly #actual: Effect;
  readonly #ranks: Map<Trail, number>;
  #next = 0;

  /** A write makes its changes in the order of its `predicted` deltas. Each slide is noted in `actual`. */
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

  /** Makes those that come before this entry's own change. */
  makeBefore(trail: Trail): void {
    const rank = this.#ranks.get(trail) ?? 0;
    while (this.#next < rank) this.#slide(this.#predicted[this.#next++] as Delta);
  }

  makeAll(): void {
    for (const delta of this.#predicted) this.#slide(delta);
  }

  #slide({ trail, key, before, after }: Delta): void {
    const target = this.#targets.get(trail);
    if (!before || !target || !trail.isPresent || trail.place === target) return;
    if (trail.actor.behaviour.sortedIndex) return;
    const index = trail.indexOf();
    trail.leave();
    const isBeside = trail.indexOf(target) === index;
    trail.enter(trail.place);
    if (!isBeside) return;
    const { value } = (this.#actual.layers.at(-1)?.get(trail)?.after ?? after) as Presence;
    Effect.note([this.#actual], trail, { type: 'move', from: index, to: index, key, value }, () => {
      trail.leave();
      trail.enter(target);
    });
  }
}
