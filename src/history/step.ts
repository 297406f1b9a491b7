import type { Batch } from '../store/batch.js';
import { inverseOf } from '../store/change.js';
import { Effect, follow } from './effect.js';

const NONE: readonly Batch[] = [];

/**
 * What one undo takes back. It is recorded as the commits themselves, in O(1), and they can simply
 * be inverted for as long as nobody else writes. Before anybody does, it is traced: turned into an
 * effect, whose positions follow later changes.
 */
export class Step {
  readonly label: string | undefined;
  /** The changes that the trails have not seen. They come after `effect`. */
  batches: readonly Batch[] = NONE;
  /** Most steps have one commit, and share its array. */
  #ownsBatches = false;
  /** On either stack, this is what happened last, and so what to take back. */
  effect: Effect | undefined;

  constructor(label: string | undefined) {
    this.label = label;
  }

  /** Whether its commits can be inverted, or applied again, just as they are. */
  get isPlain(): boolean {
    return !this.effect && this.batches.every(({ actor }) => !actor.hasEnded && !actor.isSealed);
  }

  add(batches: readonly Batch[]): void {
    if (this.batches === NONE) {
      this.batches = batches;
      this.#ownsBatches = false;
      return;
    }
    if (!this.#ownsBatches) this.batches = this.batches.slice();
    this.#ownsBatches = true;
    for (const batch of batches) (this.batches as Batch[]).push(batch);
  }

  /** The trails must stand just before its commits, and then stand just after. */
  trace(): Effect {
    this.effect ??= new Effect();
    follow(this.batches, [this.effect]);
    this.batches = NONE;
    return this.effect;
  }

  applyAgain(): void {
    for (const { actor, changes } of this.batches) actor.apply(changes);
  }

  applyInverse(): void {
    for (let index = this.batches.length - 1; index >= 0; index--) {
      const { actor, changes } = this.batches[index] as Batch;
      actor.apply(inverseOf(changes));
    }
  }
}
