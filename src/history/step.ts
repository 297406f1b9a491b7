import type { Batch } from '../store/batch.js';
import { inverseOf } from '../store/change.js';
import { Effect, follow } from './effect.js';

/**
 * What one undo takes back. It is recorded as the commits themselves, in O(1), and they can simply
 * be inverted for as long as nobody else writes. Before anybody does, it is traced: turned into an
 * effect, whose positions follow later changes.
 */
export class Step {
  readonly label: string | undefined;
  /** The changes that the trails have not seen. They come after `effect`. */
  batches: Batch[] = [];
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
    // Most steps have one commit, and `push` would leave room for many more.
    if (this.batches.length === 0) this.batches = batches.slice();
    else for (const batch of batches) this.batches.push(batch);
  }

  /** The trails must stand just before its commits, and then stand just after. */
  trace(): Effect {
    this.effect ??= new Effect();
    follow(this.batches, [this.effect]);
    this.batches = [];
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
