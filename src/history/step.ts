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
  /** Most steps have one batch, and an array for each would weigh on a long history. */
  #first: Batch | undefined;
  #rest: Batch[] | undefined;
  /** On either stack, this is what happened last, and so what to take back. */
  effect: Effect | undefined;

  constructor(label: string | undefined) {
    this.label = label;
  }

  /** The changes that the trails have not seen. They come after `effect`. */
  get batches(): readonly Batch[] {
    if (!this.#first) return [];
    return this.#rest ? [this.#first, ...this.#rest] : [this.#first];
  }

  get isTraced(): boolean {
    return !this.#first;
  }

  /** Whether its commits can be inverted, or applied again, just as they are. */
  get isPlain(): boolean {
    return !this.effect && this.batches.every(({ actor }) => !actor.hasEnded && !actor.isSealed);
  }

  add(batches: readonly Batch[]): void {
    for (const batch of batches) {
      if (!this.#first) this.#first = batch;
      else if (this.#rest) this.#rest.push(batch);
      else this.#rest = [batch];
    }
  }

  /** The trails must stand just before its commits, and then stand just after. */
  trace(): Effect {
    this.effect ??= new Effect();
    follow(this.batches, [this.effect]);
    this.#first = undefined;
    this.#rest = undefined;
    return this.effect;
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
