import { bare, invert } from '../store/change.js';
import { Effect, follow } from './effect.js';
import type { Recording } from './recording.js';

/**
 * What one undo takes back. It is recorded as the commits themselves, in O(1), and they can simply
 * be inverted for as long as nobody else writes. Before anybody does, it is traced: turned into an
 * effect, whose positions follow later changes.
 */
export class Step {
  readonly label: string | undefined;
  /** Commits that the trails have not seen. They come after `effect`. */
  commits: Recording[] = [];
  /** On either stack, this is what happened last, and so what to take back. */
  effect: Effect | undefined;

  constructor(label: string | undefined) {
    this.label = label;
  }

  /** Whether its commits can be inverted, or applied again, just as they are. */
  get isPlain(): boolean {
    return !this.effect && this.commits.every((commit) => commit.isWritable);
  }

  add(commit: Recording): void {
    // Most steps have one commit, and `push` would leave room for many more.
    if (this.commits.length === 0) this.commits = [commit];
    else this.commits.push(commit);
  }

  /** The trails must stand just before its commits, and then stand just after. */
  trace(): Effect {
    this.effect ??= new Effect();
    for (const commit of this.commits) follow(commit, [this.effect]);
    this.commits = [];
    return this.effect;
  }

  applyAgain(): void {
    for (const commit of this.commits) {
      for (const { actor, changes } of commit.batches()) actor.apply(changes.map(bare));
    }
  }

  applyInverse(): void {
    for (const commit of this.commits.slice().reverse()) {
      for (const { actor, changes } of commit.batches().reverse())
        actor.apply(changes.map(invert).reverse());
    }
  }
}
