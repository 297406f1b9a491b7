import { Effect, follow } from '../merge/effect.js';
import type { SharedEffect } from '../merge/shared-effect.js';
import { shownTrails } from '../merge/trail.js';
import type { AnyActor } from '../store/any-actor.js';
import { type Change, inverseOf } from '../store/change.js';
import type { Batch } from '../store/commit.js';

/**
 * What one undo takes back. It is recorded as the commits themselves, in O(1), and they can simply
 * be inverted for as long as nobody else writes. Before anybody does, it is traced: turned into an
 * effect, whose positions follow later changes.
 *
 * On an optimistic store a write may yet come out otherwise, so there a step is a list of `writes`.
 */
export class Step {
  readonly label: string | undefined;
  /**
   * The first batch, taken apart. Most steps are a single change, and keeping a batch and an array
   * for each would make a long history several times the work for the garbage collector.
   */
  #actor: AnyActor | undefined;
  #first: Change | readonly Change[] | undefined;
  #rest: Batch[] | undefined;
  /** On either stack, this is what happened last, and so what to take back. */
  effect: Effect | undefined;
  /** The oldest first. A step that has these has no effect and no batches of its own. */
  writes: SharedEffect[] | undefined;

  constructor(label: string | undefined) {
    this.label = label;
  }

  /** The changes that the trails have not seen. They come after `effect`. */
  get batches(): readonly Batch[] {
    if (!this.#first) return [];
    const changes = 'type' in this.#first ? [this.#first] : this.#first;
    const first = { actor: this.#actor as AnyActor, changes };
    return this.#rest ? [first, ...this.#rest] : [first];
  }

  get isTraced(): boolean {
    return !this.#first;
  }

  /** Whether its commits can be inverted, or applied again, just as they are. */
  get isPlain(): boolean {
    if (this.effect || this.writes) return false;
    return this.batches.every(({ actor }) => !actor.hasEnded && !actor.isSealed);
  }

  add(batches: readonly Batch[]): void {
    for (const batch of batches) {
      if (!this.#first) {
        this.#actor = batch.actor;
        this.#first = batch.changes.length === 1 ? batch.changes[0] : batch.changes;
      } else if (this.#rest) this.#rest.push(batch);
      else this.#rest = [batch];
    }
  }

  /** The trails must stand just before its commits, and then stand just after. */
  trace(): Effect {
    this.effect ??= new Effect();
    follow(shownTrails, this.batches, [this.effect]);
    this.#first = undefined;
    this.#rest = undefined;
    return this.effect;
  }

  /** Lets go of its withdrawn writes, and returns whether anything is left. */
  prune(): boolean {
    if (!this.writes) return true;
    for (const write of this.writes) if (write.isWithdrawn) write.release();
    this.writes = this.writes.filter((write) => !write.isWithdrawn);
    return this.writes.length > 0;
  }

  release(): void {
    this.effect?.release();
    for (const write of this.writes ?? []) write.release();
    this.effect = undefined;
    this.writes = undefined;
  }

  applyAgain(): void {
    for (const { actor, changes } of this.batches) actor.apply(changes);
  }

  applyInverse(): void {
    const { batches } = this;
    for (let index = batches.length - 1; index >= 0; index--) {
      const { actor, changes } = batches[index] as Batch;
      actor.apply(inverseOf(changes));
    }
  }
}
