import { invert } from '../store/change.js';
import type { Batch } from '../store/transaction.js';
import { Effect, follow } from './effect.js';

/**
 * What one undo takes back. It is recorded as the commits themselves, in O(1), and they can simply
 * be inverted for as long as nobody else writes. Before anybody does, it is traced: turned into an
 * effect, whose positions follow later changes.
 */
export class Step {
  readonly label: string | undefined;
  /** Commits that the trails have not seen. They come after `effect`. */
  commits: (readonly Batch[])[] = [];
  /** On either stack, this is what happened last, and so what to take back. */
  effect: Effect | undefined;

  constructor(label: string | undefined) {
    this.label = label;
  }

  /** Whether its commits can be inverted, or applied again, just as they are. */
  get isPlain(): boolean {
    const isOpen = ({ actor }: Batch): boolean => !actor.hasEnded && !actor.isSealed;
    return !this.effect && this.commits.every((batches) => batches.every(isOpen));
  }

  add(batches: readonly Batch[]): void {
    // Most steps have one commit, and `push` would leave room for many more.
    if (this.commits.length === 0) this.commits = [batches];
    else this.commits.push(batches);
  }

  /** The trails must stand just before its commits, and then stand just after. */
  trace(): Effect {
    this.effect ??= new Effect();
    for (const batches of this.commits) follow(batches, [this.effect]);
    this.commits = [];
    return this.effect;
  }

  applyAgain(): void {
    for (const batches of this.commits) {
      for (const { actor, changes } of batches) actor.apply(changes);
    }
  }

  applyInverse(): void {
    for (let commit = this.commits.length - 1; commit >= 0; commit--) {
      const batches = this.commits[commit] as readonly Batch[];
      for (let batch = batches.length - 1; batch >= 0; batch--) {
        const { actor, changes } = batches[batch] as Batch;
        actor.apply(changes.map(invert).reverse());
      }
    }
  }
}
