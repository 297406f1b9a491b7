import type { AnyActor } from '../store/actor.js';
import type { LoggedChange } from '../store/commit.js';
import type { Batch } from '../store/transaction.js';

/** A commit's changes, shared with the log. It keeps the actors, since a name can be reused. */
export class Recording {
  readonly #actors: readonly AnyActor[];
  readonly #changes: readonly LoggedChange[];

  constructor(changes: readonly LoggedChange[], actors: readonly AnyActor[]) {
    this.#changes = changes;
    this.#actors = actors;
  }

  /** Whether all its collections still take any change. */
  get isWritable(): boolean {
    return this.#actors.every((actor) => !actor.hasEnded && !actor.isSealed);
  }

  /** Its changes in order, cut wherever the collection changes. */
  batches(): Batch[] {
    const actors = this.#actors;
    if (actors.length === 1) return [{ actor: actors[0] as AnyActor, changes: this.#changes }];
    const byName = new Map(actors.map((actor) => [actor.name, actor]));
    const batches: { actor: AnyActor; changes: LoggedChange[] }[] = [];
    for (const change of this.#changes) {
      const actor = byName.get(change.collection) as AnyActor;
      if (batches.at(-1)?.actor !== actor) batches.push({ actor, changes: [] });
      batches.at(-1)?.changes.push(change);
    }
    return batches;
  }
}
