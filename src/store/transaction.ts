import type { AnyActor } from './actor.js';
import type { Change } from './change.js';
import { createCommit, type LoggedChange, type Meta, toLogged } from './commit.js';
import type { Log } from './log.js';
import { advanceEpoch } from './publisher.js';

export interface Step {
  readonly actor: AnyActor;
  readonly changes: readonly Change[];
}

/** The changes that a store's actors have applied, in order, and not yet committed. */
export class Transaction {
  readonly #steps: Step[] = [];

  get isEmpty(): boolean {
    return this.#steps.length === 0;
  }

  get steps(): readonly Step[] {
    return this.#steps;
  }

  record(actor: AnyActor, changes: readonly Change[]): void {
    this.#steps.push({ actor, changes });
  }

  /** Runs `work`, and takes back its changes alone if it throws. */
  savepoint<R>(work: () => R): R {
    const mark = this.#steps.length;
    try {
      return work();
    } catch (error) {
      for (const { actor, changes } of this.#steps.splice(mark).reverse()) {
        actor.revert(changes.length);
      }
      throw error;
    }
  }

  abort(): void {
    for (const { actor } of this.#steps) actor.discard();
  }

  /** Moves every collection, and only then tells anyone. It cannot fail. */
  commit(log: Log, meta: Meta | undefined): void {
    const version = log.version + 1;
    // The log keeps this array, so it is made at its exact size: `push` would leave spare room.
    const count = this.#steps.reduce((sum, { changes }) => sum + changes.length, 0);
    const logged = new Array<LoggedChange>(count);
    const committed: Step[] = [];
    let length = 0;
    for (const { actor, changes } of this.#steps) {
      for (const change of changes) logged[length++] = toLogged(change, actor.name);
      if (actor.hasDraft) committed.push({ actor, changes: actor.commit(version) });
    }
    advanceEpoch();
    const timelines = committed.map(({ actor }) => actor.timeline);
    log.append(createCommit(version, logged, meta), timelines);
    for (const { actor, changes } of committed) actor.publish(version, changes);
  }
}
